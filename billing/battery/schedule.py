"""What a controller is told to do: every quarter-hour of today and tomorrow, planned or not."""

from collections.abc import Iterator
from datetime import date, datetime

from msgspec import Struct

from billing.battery.models import Battery
from billing.battery.plan_edits import MOVES
from billing.battery.planning import spec_on
from billing.battery.plans import plan_of
from billing.battery.queries import with_battery_services
from billing.contracts.queries import agreements
from marketdata.periods import DAY, Period, local_time
from tariffs import queries as tariffs
from tariffs.engine.agreement import Agreement
from tariffs.engine.arbitrage import backup_quarters
from tariffs.planning.plan import DayPlan, Mode
from tariffs.planning.spec import BatterySpec


class Order(Struct, frozen=True):
    start_at: datetime
    mode: Mode
    charge_wh: int = 0
    discharge_wh: int = 0
    least_draw_wh: int = 0
    most_draw_wh: int = 0


class Schedule(Struct, frozen=True):
    ppe: str
    battery: BatterySpec | None
    """None if it is served on neither day; there are then no orders."""
    orders: list[Order]


def schedule_of(*, battery: Battery, today: date) -> Schedule:
    """Only the days on which the battery is served."""
    contract, first_spec, orders = battery.contract, None, list[Order]()
    agreement = with_battery_services(agreements([contract], tariffs.catalogue())).get(contract.pk)
    for day in (today, today + DAY):
        if agreement and (spec := spec_on(day, battery=battery, agreement=agreement)):
            first_spec = first_spec or spec
            orders += _orders(day, plan_of(contract_id=contract.pk, day=day), agreement)
    return Schedule(contract.point.ppe, first_spec, orders)


def _orders(day: date, plan: DayPlan | None, agreement: Agreement) -> Iterator[Order]:
    hours = Period.through(day, day).hours
    for quarter, in_backup in enumerate(backup_quarters(agreement.backups, hours)):
        start_at = local_time(hours.start, quarter * 15)
        if plan:
            yield Order(start_at, Mode(plan.mode[quarter]), *(getattr(plan, name)[quarter] for name in MOVES))
        else:
            yield Order(start_at, Mode.BACKUP if in_backup else Mode.SELF)
