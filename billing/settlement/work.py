"""Getting runs done: by Celery workers where there are some, otherwise by the calling process."""

import time
from collections.abc import Callable, Sequence
from datetime import date, datetime

from django.utils import timezone

from billing.delivery import operations as delivery
from billing.delivery import queries as delivery_queries
from billing.settlement import operations, tasks
from billing.settlement.models import Run, RunItem
from foundation.background import has_workers, wake
from foundation.clock import Clock
from foundation.commands import Advance

MOST_WORKERS_WOKEN = 32
POLL_SECONDS = 0.5
STALLED_SECONDS = 15


def start_run(
    *,
    through: date,
    preview: bool = False,
    deliver: bool = True,
    contract_ids: Sequence[int] | None = None,
    scheduled: bool = False,
    by: str,
    now: datetime,
) -> Run:
    """Returns at once. Workers do the run, or else the loop beside `serve`."""
    run = operations.create_run(
        through=through,
        preview=preview,
        deliver=deliver,
        contract_ids=contract_ids,
        scheduled=scheduled,
        by=by,
        now=now,
    )
    wake_workers(run)
    return run


def wake_workers(run: Run) -> None:
    for _ in range(min(run.items.count() // operations.BATCH_SIZE + 1, MOST_WORKERS_WOKEN)):
        wake(tasks.settle_next_batch, run.pk)


def drain(*, clock: Clock) -> None:
    """Settles all that it can of the open runs, in this process."""
    for run in Run.objects.filter(status=Run.Status.SETTLING).order_by("pk"):
        operations.work_through(run=run, clock=clock)


def await_run(run: Run, *, progress: Advance, on_stall: Callable[[], None]) -> None:
    total = run.items.count()

    def left() -> int:
        if not has_workers():
            operations.work_through(run=run, clock=timezone.now, progress=progress)
        waiting = run.items.filter(status=RunItem.Status.WAITING).count()
        progress(total - waiting, total)
        return waiting or int(not operations.finish_run(run_id=run.pk, now=timezone.now()))

    _poll(left, on_stall)


def await_delivery(*, progress: Advance, on_stall: Callable[[], None]) -> None:
    total = delivery_queries.outstanding(now=timezone.now())

    def left() -> int:
        if not has_workers():
            # What is then left is claimed by another process, or by a dead one until its claim runs out.
            delivery.drain(clock=timezone.now, progress=progress)
        outstanding = delivery_queries.outstanding(now=timezone.now())
        progress(max(total - outstanding, 0), total)
        return outstanding

    _poll(left, on_stall)


def _poll(left: Callable[[], int], on_stall: Callable[[], None]) -> None:
    last_left, changed_at = None, time.monotonic()
    while still_left := left():
        if still_left != last_left:
            last_left, changed_at = still_left, time.monotonic()
        elif time.monotonic() - changed_at > STALLED_SECONDS:
            on_stall()
            changed_at = time.monotonic()
        time.sleep(POLL_SECONDS)
