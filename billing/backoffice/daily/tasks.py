import logging

from celery import shared_task
from django.utils import timezone

from billing.backoffice.daily import feeds
from billing.backoffice.daily.operations import do_what_is_due
from marketdata.feeds.queries import feeds_on

logger = logging.getLogger(__name__)


@shared_task(name="billing.daily.tasks.daily")
def daily() -> None:
    report = do_what_is_due(clock=timezone.now, hands_over=True)
    level = logging.WARNING if report.faults else logging.INFO
    logger.log(level, "Daily task for %s: %d held, %d faults", timezone.localdate(), report.held, report.faults)


@shared_task(name="billing.daily.tasks.fetch_feeds")
def fetch_feeds() -> None:
    for feed in feeds.fetch(feeds_on(), now=timezone.now()):
        logger.log(
            logging.INFO if feed.outcome == feed.Outcome.FETCHED else logging.WARNING, "%s: %s", feed, feed.result
        )
