from django.conf import settings
from django.db.models import QuerySet

from marketdata.feeds.models import Feed

SETTINGS = {"rce": "PSE_API_URL", "imbalance": "PSE_API_URL", "cpi": "GUS_API_URL"}


def feeds_on() -> list[str]:
    return [name for name, setting in SETTINGS.items() if getattr(settings, setting)]


def in_trouble() -> QuerySet[Feed]:
    return Feed.objects.filter(name__in=feeds_on()).exclude(outcome=Feed.Outcome.FETCHED).order_by("name")
