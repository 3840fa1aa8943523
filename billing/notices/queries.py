from django.db.models import QuerySet

from billing.contracts.models import Contract
from billing.invoices.models import Document
from billing.letters.queries import letters

PRICE_CHANGE = "price_change"


def price_change_notices(contract: Contract) -> QuerySet[Document]:
    """Of a new price list, a tax or the correction G, oldest first. An indexation is part of the agreed price."""
    return letters().filter(contract=contract, topic=PRICE_CHANGE).order_by("issue_date", "pk")
