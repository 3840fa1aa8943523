import logging

from celery import shared_task
from django.utils import timezone

from billing.backoffice.inbox.operations import take_files

logger = logging.getLogger(__name__)


@shared_task(name="billing.inbox.tasks.watch")
def watch() -> None:
    for arrival in take_files(clock=timezone.now).arrivals:
        logger.info("Watched folder: file %s is %s", arrival.pk, arrival.outcome)
