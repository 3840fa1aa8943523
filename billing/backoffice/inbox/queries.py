from django.db.models import QuerySet

from billing.backoffice.inbox.models import Arrival


def refused() -> QuerySet[Arrival]:
    """The refusals that nobody has dealt with."""
    return Arrival.objects.filter(outcome=Arrival.Outcome.REFUSED)
