from celery import shared_task
from django.utils import timezone

from billing.battery import plans
from foundation.background import wake


@shared_task
def plan_due() -> None:
    """One batch, then the task sends itself again, so that a large fleet shares its workers with other work."""
    if plans.plan_next_batch(now=timezone.now()) == plans.BATCH:
        wake(plan_due)
