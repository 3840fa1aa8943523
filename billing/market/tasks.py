from celery import shared_task
from django.utils import timezone

from billing.market import work


@shared_task(name="billing.market.tasks.exchange")
def exchange() -> None:
    work.exchange(clock=timezone.now)
