from collections.abc import Collection

from django.db.models import QuerySet

from billing.invoices.models import Document
from billing.invoices.queries import documents


def letters() -> QuerySet[Document]:
    return documents().filter(kind__in=Document.LETTER_KINDS)


def used_keys(contract_ids: Collection[int]) -> set[tuple[int, str]]:
    """Each with its contract's id."""
    return set(Document.objects.filter(contract__in=contract_ids).exclude(key="").values_list("contract_id", "key"))
