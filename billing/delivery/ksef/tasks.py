from datetime import datetime

from celery import shared_task
from django.utils import timezone

from billing.delivery import tasks as delivery
from billing.delivery.ksef import work
from foundation.background import wake


@shared_task(name="billing.ksef.tasks.talk_to_ksef", ignore_result=True)
def talk_to_ksef() -> None:
    if work.step(clock=timezone.now):
        wake(talk_to_ksef)
    delivery.wake_due(timezone.now())


def wake_if_due(now: datetime) -> None:
    if work.is_due(now=now):
        wake(talk_to_ksef)
