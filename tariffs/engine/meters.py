"""Meters and what their registers showed."""

from datetime import date
from typing import Literal

from msgspec import Struct

from marketdata.periods import DAY, Period
from tariffs.engine.units import Wh

ReadingKind = Literal["remote", "physical", "customer"]


class RegisterReading(Struct, frozen=True, omit_defaults=True):
    """The registers by zone at the end of a day."""

    day: date
    kind: ReadingKind
    import_wh: dict[str, Wh]
    export_wh: dict[str, Wh] = {}


class Meter(Struct, frozen=True, omit_defaults=True):
    """A meter counts from the day after its predecessor's last, so its opening reading bears that last day's date."""

    number: str
    first_day: date
    last_day: date | None = None
    readings: tuple[RegisterReading, ...] = ()


def meters_of(meters: tuple[Meter, ...], period: Period) -> tuple[Meter, ...]:
    """Those that ran in the period, each with only the readings in it and the nearest ones around it."""
    shown = []
    for meter in meters:
        if meter.first_day < period.end and period.start <= (meter.last_day or date.max):
            days = [reading.day for reading in meter.readings]
            first = max((day for day in days if day < period.start), default=period.start)
            last = min((day for day in days if day >= period.last), default=period.last)
            readings = tuple(reading for reading in meter.readings if first <= reading.day <= last)
            shown.append(Meter(meter.number, meter.first_day, meter.last_day, readings))
    return tuple(shown)


def between(earlier: RegisterReading, later: RegisterReading) -> Period:
    return Period.through(earlier.day + DAY, later.day)
