"""Energy by month, day and interval, before and after hourly balancing. What was not read is None, never zero."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise
from typing import Literal

import numpy as np
from msgspec import Struct

from billing.insight.supply import Supply, takes_registers
from marketdata.periods import DAY, Period, local_time
from marketdata.series import DOUBTFUL, ESTIMATED, NO_EXPORT, WHOLE_HOUR, Integers, Mask, Readings, unread
from tariffs.engine.meters import between
from tariffs.engine.missing import Missing
from tariffs.engine.registers import register_usage
from tariffs.engine.statement import ZoneEnergy
from tariffs.engine.units import Wh
from tariffs.engine.usage import billable
from tariffs.engine.zone_masks import day_starts, zone_hours, zone_mask

Quality = Literal["measured", "estimated", "doubtful", "missing"]
UNKNOWN_ZONE = ""
"""Where the catalogue has no zone hours for the day."""


class Total(Struct, frozen=True):
    """The energy of some days' known hours. Raw figures are as read; the others are what bills use."""

    days: Period
    raw_import_wh: Wh | None
    raw_export_wh: Wh | None
    import_wh: Wh | None
    export_wh: Wh | None
    zones: tuple[ZoneEnergy, ...]
    missing_hours: int
    """Not read, or doubtful, and so left out of the figures."""
    estimated_hours: int
    from_registers: bool
    """Use between two register readings was spread evenly over their days."""


class Interval(Struct, frozen=True):
    start_at: datetime
    minutes: int
    zone: str
    quality: Quality
    raw_import_wh: Wh | None
    raw_export_wh: Wh | None
    import_wh: Wh | None
    """None for a prosumer's quarter-hour too, since balancing is by the hour."""
    export_wh: Wh | None


@dataclass(frozen=True, eq=False)
class Energy:
    days: Period
    readings: Readings
    hourly: Readings
    billed: Readings
    has_pv: Mask
    """By the hour, like `known` and `zone_of`."""
    known: Mask
    zone_of: Integers
    zones: tuple[str, ...]
    daily: Integers
    """Days × zones × the four figures of a ZoneEnergy."""
    counts: Integers
    """For each day: its hours, the missing ones, the estimated ones, and 1 if it comes from registers."""

    def total(self, days: Period | None = None) -> Total:
        days = days or self.days
        rows = slice((days.start - self.days.start).days, (days.end - self.days.start).days)
        return self._total(days, self.daily[rows].sum(axis=0).tolist(), self.counts[rows].sum(axis=0).tolist())

    def by_month(self) -> list[Total]:
        return [self.total(month) for month in self.days.months()]

    def by_day(self) -> list[Total]:
        days = (Period(day, day + DAY) for day in self.days.days())
        return list(map(self._total, days, self.daily.tolist(), self.counts.tolist()))

    def by_hour(self) -> list[Interval]:
        return list(self._intervals(self.hourly))

    def by_interval(self) -> list[Interval]:
        """As finely as each hour was read."""
        return list(self._intervals(self.readings))

    def _total(self, days: Period, by_zone: list[list[Wh]], counts: list[int]) -> Total:
        hours, missing, estimated, registers = counts
        if missing == hours:
            return Total(days, None, None, None, None, (), missing, 0, False)
        raw_import, raw_export, taken, given = map(sum, zip(*by_zone, strict=True))
        zones = tuple(ZoneEnergy(zone, *figures) for zone, figures in zip(self.zones, by_zone, strict=True))
        return Total(days, raw_import, raw_export, taken, given, zones, missing, estimated, bool(registers))

    def _intervals(self, series: Readings) -> Iterator[Interval]:
        has_pv, zone_of = self.has_pv.tolist(), self.zone_of.tolist()
        billed = list(zip(self.billed.import_wh.tolist(), self.billed.export_wh.tolist(), strict=True))
        rows = zip(series.flags.tolist(), series.import_wh.tolist(), series.export_wh.tolist(), strict=True)
        for slot, (flags, taken, given) in enumerate(rows):
            hour, quarter = divmod(slot, series.per_hour)
            if flags & WHOLE_HOUR and quarter:
                continue
            minutes = 60 if flags & WHOLE_HOUR else series.minutes
            when = (local_time(series.first_hour, slot * series.minutes), minutes, self.zones[zone_of[hour]])
            if flags & unread(is_prosumer=has_pv[hour]):
                yield Interval(*when, "missing", None, None, None, None)
            elif flags & DOUBTFUL:
                yield Interval(*when, "doubtful", None, None, None, None)
            else:
                after = billed[hour] if minutes == 60 else (None, None) if has_pv[hour] else (taken, 0)
                quality: Quality = "estimated" if flags & ESTIMATED else "measured"
                yield Interval(*when, quality, taken, None if flags & NO_EXPORT else given, *after)


def energy_of(supply: Supply, days: Period, *, version: int | None = None) -> Energy | None:
    """The energy on those days that are the contract's, or None. End `days` where readings may have come."""
    own = supply.own(days)
    if own is None:
        return None
    readings = supply.readings(own, version=version).window(own.hours)
    hourly, segments = readings.in_hours(), supply.agreement.segments(own)
    billed = Readings.merged([billable(hourly.window(part.hours), is_prosumer=t.is_prosumer) for part, t in segments])
    has_pv = np.repeat([terms.is_prosumer for _, terms in segments], [len(part.hours) for part, _ in segments])
    known = (hourly.flags & (np.where(has_pv, unread(is_prosumer=True), unread(is_prosumer=False)) | DOUBTFUL)) == 0
    zones, zone_of = _zones(supply, own)
    starts = np.array(day_starts(own))
    figures = np.array([hourly.import_wh, hourly.export_wh, billed.import_wh, billed.export_wh]) * known
    by_zone = [np.add.reduceat(figures * (zone_of == position), starts[:-1], axis=1) for position in range(len(zones))]
    marks = np.array([np.ones_like(known), ~known, known & (hourly.flags & ESTIMATED != 0), np.zeros_like(known)])
    daily, counts = np.array(by_zone).transpose(2, 0, 1), np.add.reduceat(marks.astype(np.int64), starts[:-1], axis=1).T
    for day, by_register in _register_days(supply, own):
        if counts[row := (day - own.start).days, 1]:
            counts[row, 1:], daily[row] = (0, 0, 1), 0
            for zone, wh in by_register.items():
                daily[row, zones.index(zone)] = (wh, 0, wh, 0)
    return Energy(own, readings, hourly, billed, has_pv, known, zone_of, zones, daily, counts)


def _zones(supply: Supply, days: Period) -> tuple[tuple[str, ...], Integers]:
    """Every zone of those days, and each hour's position among them."""
    positions: dict[str, int] = {}
    parts = []
    for segment, terms in supply.agreement.segments(days):
        for part in segment.months():  # Masks are cached by their days, and whole months are everyone's.
            try:
                names, mask = zone_mask(supply.catalogue, supply.agreement.operator, terms, part)
            except Missing:
                names, mask = (UNKNOWN_ZONE,), np.ones((1, len(part.hours)), np.int64)
            numbers = np.array([positions.setdefault(name, len(positions)) for name in names])
            parts.append(numbers @ mask)
    return tuple(positions), np.concatenate(parts)


def _register_days(supply: Supply, days: Period) -> Iterator[tuple[date, dict[str, Wh]]]:
    agreement = supply.agreement
    stretches = [between(*pair) for meter in agreement.meters for pair in pairwise(meter.readings)]
    for segment, terms in agreement.segments(days):
        for part in filter(None, map(segment.overlap, stretches if takes_registers(terms) else ())):
            with suppress(Missing):  # Those days stay a hole, as they do for the bill.
                zones = zone_hours(supply.catalogue, agreement.operator, terms, part.start).zones
                usage = register_usage(meters=agreement.meters, period=part, zones=zones)
                for day, used in zip(part.days(), usage.import_wh.reshape(-1, len(zones)).tolist(), strict=True):
                    yield day, dict(zip(zones, used, strict=True))
