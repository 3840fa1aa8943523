from django.db.models import F, QuerySet

from billing.invoices.models import Document


def documents() -> QuerySet[Document]:
    return Document.objects.select_related("number", "settlement")


def standing_documents() -> QuerySet[Document]:
    """The latest document of every live period, in order; its statement is how that period stands today."""
    latest = documents().filter(settlement__is_live=True, revision=F("settlement__revision"))
    return latest.order_by("contract_id", "settlement__first_date")
