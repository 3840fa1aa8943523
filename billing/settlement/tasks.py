from celery import shared_task
from django.utils import timezone

from billing.delivery.ksef.tasks import wake_if_due
from billing.delivery.tasks import wake_due
from billing.settlement import operations
from billing.settlement.models import Run
from foundation import counters
from foundation.background import wake

LAST_SWEEP = "last-sweep"


@shared_task
def settle_next_batch(run_id: int) -> None:
    """One batch, then the task sends itself again, so that a long run shares its workers with other work."""
    run = Run.objects.filter(pk=run_id, status=Run.Status.SETTLING).first()
    if run is None:
        return
    if operations.settle_batch(run=run, now=timezone.now()):
        wake(settle_next_batch, run_id)
    elif not operations.finish_run(run_id=run_id, now=timezone.now()) and not run.issues and not run.is_preview:
        run.refresh_from_db()
        if run.issues:
            wake(settle_next_batch, run_id)


@shared_task
def sweep() -> None:
    """Wakes whatever has stalled: its message was lost, its worker died, or its retry is now due."""
    counters.note(LAST_SWEEP, int(timezone.now().timestamp()))
    for run_id in Run.objects.filter(status=Run.Status.SETTLING).values_list("pk", flat=True):
        wake(settle_next_batch, run_id)
    wake_if_due(timezone.now())
    wake_due(timezone.now())
