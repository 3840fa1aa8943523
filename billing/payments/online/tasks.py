from datetime import datetime

from celery import shared_task
from django.utils import timezone

from billing.payments.online import work
from foundation.background import wake


@shared_task
def follow_online_payments() -> None:
    work.drain(clock=timezone.now)


def wake_online_payments(now: datetime) -> None:
    if work.is_due(now):
        wake(follow_online_payments)
