"""Today's and tomorrow's plan, ready to show."""

from dataclasses import dataclass
from datetime import UTC, date
from decimal import Decimal

from django.utils.translation import gettext

from billing.battery.plans import plan_of
from marketdata.periods import DAY, first_hour, local_time
from marketdata.series import PRICE_SCALE
from portal.pages.battery.intervals import Drawing, Interval, State, draw_day
from portal.pages.battery.queries import Service
from tariffs.planning.plan import DayPlan, Mode

_STATES: dict[int, State] = {Mode.FOLLOW: "controlled", Mode.SELF: "alone", Mode.BACKUP: "backup"}


@dataclass(frozen=True)
class PlannedDay:
    day: date
    plan: DayPlan | None
    intervals: list[Interval]
    drawing: Drawing | None

    @property
    def charged_wh(self) -> int:
        return sum(one.charge_wh or 0 for one in self.intervals)

    @property
    def discharged_wh(self) -> int:
        return sum(one.discharge_wh or 0 for one in self.intervals)


def planned_days(service: Service) -> list[PlannedDay]:
    return [_planned(service, day) for day in (service.today, service.today + DAY) if service.serves(day)]


def _planned(service: Service, day: date) -> PlannedDay:
    plan = plan_of(contract_id=service.contract.pk, day=day)
    if plan is None:
        return PlannedDay(day, None, [], None)
    intervals = [
        Interval(
            start_at=local_time(first_hour(day), at * 15).astimezone(UTC),
            state=_STATES[mode],
            price=None if at in plan.unpriced else Decimal(plan.price[at]) / PRICE_SCALE,
            charge_wh=plan.charge_wh[at] if mode == Mode.FOLLOW else None,
            discharge_wh=plan.discharge_wh[at] if mode == Mode.FOLLOW else None,
            held_wh=plan.soc_wh[at] if mode == Mode.FOLLOW else None,
        )
        for at, mode in enumerate(plan.mode)
    ]
    drawing = draw_day(intervals, title=gettext("The battery's plan against exchange prices"), now=service.now)
    return PlannedDay(day, plan, intervals, drawing)
