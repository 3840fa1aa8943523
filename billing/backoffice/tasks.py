"""The two tasks that go through the table of background work, and beat's schedule."""

import logging
from typing import Any

from celery import shared_task
from celery.schedules import crontab
from django.conf import settings
from django.utils import timezone

from billing.backoffice.background import WORK, Timer
from billing.backoffice.operations import do_what_is_due
from foundation.counters import Heartbeat

logger = logging.getLogger(__name__)

LAST_SWEEP = Heartbeat("last-sweep")


@shared_task(name="billing.settlement.tasks.sweep")
def sweep() -> None:
    """Wakes whatever has stalled: its message was lost, its worker died, or its retry is now due."""
    LAST_SWEEP.beat(timezone.now())
    for work in WORK.values():
        if work.wake:
            work.wake(timezone.now())


@shared_task(name="billing.daily.tasks.daily")
def daily() -> None:
    report = do_what_is_due(clock=timezone.now, hands_over=True)
    level = logging.WARNING if report.faults else logging.INFO
    logger.log(level, "Daily task for %s: %d held, %d faults", timezone.localdate(), report.held, report.faults)


def beat_schedule() -> dict[str, dict[str, Any]]:
    timers = {
        "sweep": Timer(sweep, settings.SWEEP_SECONDS, expires_seconds=10 * settings.SWEEP_SECONDS),
        "daily": Timer(daily, crontab(hour=6, minute=0)),
        **{name: work.timer for name, work in WORK.items() if work.timer},
    }
    return {name: timer.beat_entry() for name, timer in timers.items()}
