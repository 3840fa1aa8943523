import logging

from celery import shared_task
from django.utils import timezone

from billing.backoffice.daily import feeds
from marketdata.feeds.queries import feeds_on

logger = logging.getLogger(__name__)


@shared_task(name="billing.daily.tasks.fetch_feeds")
def fetch_feeds() -> None:
    for feed in feeds.fetch(feeds_on(), now=timezone.now()):
        logger.log(
            logging.INFO if feed.outcome == feed.Outcome.FETCHED else logging.WARNING, "%s: %s", feed, feed.result
        )
