import logging

from celery import shared_task
from django.utils import timezone

from billing.daily import feeds
from billing.daily.operations import do_what_is_due
from marketdata.feeds.queries import feeds_on

logger = logging.getLogger(__name__)


@shared_task
def daily() -> None:
    logger.info("%s", do_what_is_due(clock=timezone.now, hands_over=True))


@shared_task
def fetch_feeds() -> None:
    for feed in feeds.fetch(feeds_on(), now=timezone.now()):
        logger.log(
            logging.INFO if feed.outcome == feed.Outcome.FETCHED else logging.WARNING, "%s: %s", feed, feed.result
        )
