"""A meter that a person reads, and its replacement, made up from a customer's hourly use."""

from datetime import date, datetime

from billing.contracts.models import Point
from billing.lifecycle.amendments.meters import fit_meter, record_reading
from marketdata.periods import DAY, Period
from marketdata.series import Readings
from portal.demo.customers import Placed
from tariffs.engine.units import Wh

OLD_METER, NEW_METER = "PRZ-40017283", "PRZ-96204415"
OLD_METER_WH, NEW_METER_WH = 18_342_000, 3_000
"""What each showed before it counted for this customer."""


def enter_registers(*, customer: Placed, use: Readings, now: datetime) -> None:
    point, supply = Point.objects.get(ppe=customer.ppe), customer.supply
    replaced_date = supply.last - 19 * DAY

    def shown(opening_wh: Wh, first_date: date, last_date: date) -> dict[str, Wh]:
        used_wh = int(use.window(Period.through(first_date, last_date).hours).import_wh.sum())
        return {"all_day": opening_wh + used_wh // 1000 * 1000}

    def record(day: date, registers: dict[str, Wh]) -> None:
        record_reading(point=point, day=day, import_wh=registers, kind="physical", by="demo", now=now)

    opening = {"all_day": OLD_METER_WH}
    fit_meter(point=point, number=OLD_METER, day=supply.start - DAY, opening_import_wh=opening, by="demo", now=now)
    # A day after a period has begun, so that a reading's use is shared between two bills.
    for month in supply.months()[2:-1:2]:
        record(month.start + DAY, shown(OLD_METER_WH, supply.start, month.start + DAY))
    fit_meter(
        point=point,
        number=NEW_METER,
        day=replaced_date,
        closing_import_wh=shown(OLD_METER_WH, supply.start, replaced_date),
        opening_import_wh={"all_day": NEW_METER_WH},
        by="demo",
        now=now,
    )
    record(supply.last, shown(NEW_METER_WH, replaced_date + DAY, supply.last))
