from collections.abc import Iterator

from django.db.models import QuerySet

from billing.contracts import queries
from billing.contracts.models import Contract
from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine.agreement import Agreement

BATCH = 2000


def agreement_batches(contracts: QuerySet[Contract], catalogue: Catalogue) -> Iterator[dict[int, Agreement]]:
    """A whole book in bounded memory, with a fixed number of queries for each batch."""
    ordered, after = contracts.select_related("point", "customer").order_by("pk"), 0
    while batch := list(ordered.filter(pk__gt=after)[:BATCH]):
        yield queries.agreements(batch, catalogue)
        after = batch[-1].pk
