import logging
from datetime import date, datetime

from billing.backoffice.daily.day import Day, Report
from billing.backoffice.daily.models import DailyTask
from billing.backoffice.daily.steps import STEPS
from billing.contracts.queries import seller
from foundation.clock import WARSAW, Clock

logger = logging.getLogger(__name__)


def do_what_is_due(*, clock: Clock, today: date | None = None, hands_over: bool = False) -> Report:
    """With `today`, acts as on that day, and documents bear its date. A step that fails does not stop the next."""
    seller()
    real_today = clock().astimezone(WARSAW).date()
    today = today or real_today

    def that_day() -> datetime:
        return datetime.combine(today, clock().astimezone(WARSAW).time(), WARSAW)

    day = Day(
        today=today,
        clock=clock if today == real_today else that_day,
        real_clock=clock,
        settings=DailyTask.load(),
        hands_over=hands_over,
    )
    report = Report([f"Daily task for {today}."])
    for name, step in STEPS.items():
        try:
            for line in step(day, report):
                report.lines.append(f"{name}: {line}")
        except Exception as error:
            logger.exception("The daily step %s failed", name)
            report.lines.append(f"{name}: failed: {error!r}")
            report.faults += 1
    DailyTask.objects.update(last_run_at=clock(), last_report=str(report))
    return report
