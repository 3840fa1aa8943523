"""A period's energy by zone and day, after hourly balancing."""

from collections.abc import Callable

import numpy as np
from msgspec import Struct

from marketdata.periods import Period, local_time
from marketdata.series import DOUBTFUL, ESTIMATED, MISSING, NO_EXPORT, NO_IMPORT, Integers, Mask, Readings, runs
from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine.agreement import Segment
from tariffs.engine.missing import Missing
from tariffs.engine.statement import ZoneEnergy
from tariffs.engine.units import Wh
from tariffs.engine.zone_masks import day_starts, zone_mask


class Usage(Struct, frozen=True, eq=False):
    """Energy in slots that each lie in one day and one zone."""

    period: Period
    zones: tuple[str, ...]
    mask: Integers
    """Zones × slots."""
    day_starts: tuple[int, ...]
    raw_import_wh: Integers
    import_wh: Integers
    export_wh: Integers
    totals: tuple[ZoneEnergy, ...]
    estimated_hours: int = 0
    from_registers: bool = False
    """Otherwise the slots are the period's hours."""

    def by_zone(self, energy: Integers, days: Period) -> list[Wh]:
        slots = slice(
            self.day_starts[(days.start - self.period.start).days], self.day_starts[(days.end - self.period.start).days]
        )
        sums: list[Wh] = (self.mask[:, slots] @ energy[slots]).tolist()
        return sums

    def imported(self, days: Period) -> list[Wh]:
        if days == self.period:
            return [zone.import_wh for zone in self.totals]
        return self.by_zone(self.import_wh, days)

    def total_import(self, days: Period) -> Wh:
        return sum(self.imported(days))

    def importer(self, position: int) -> Callable[[Period], Wh]:
        """One zone's import, for any days."""
        return lambda days: self.imported(days)[position]

    def exported(self, days: Period) -> list[Wh]:
        if days == self.period:
            return [zone.export_wh for zone in self.totals]
        return self.by_zone(self.export_wh, days)


def billable(hourly: Readings, *, is_prosumer: bool) -> Readings:
    """A prosumer's hours are balanced; anyone else's import is as read, and export is ignored."""
    if is_prosumer:
        return hourly.balanced()
    return Readings(hourly.first_hour, 60, hourly.import_wh, np.zeros_like(hourly.export_wh), hourly.flags)


def interval_usage(
    *, readings: Readings, period: Period, segments: list[Segment], operator: str, catalogue: Catalogue
) -> Usage:
    window = readings.window(period.hours)
    raw = window.in_hours()
    estimated_hours = 0
    if raw.flags.any():
        _require_trustworthy(window, segments)
        estimated_hours = int(np.count_nonzero(raw.flags & ESTIMATED))
    masks = [zone_mask(catalogue, operator, terms, days) for days, terms in segments]
    zones, mask = masks[0] if len(masks) == 1 else (masks[0][0], np.hstack([mask for _, mask in masks]))
    billed = Readings.merged([billable(raw.window(days.hours), is_prosumer=t.is_prosumer) for days, t in segments])
    columns = (raw.import_wh, raw.export_wh, billed.import_wh, billed.export_wh)
    totals = tuple(map(ZoneEnergy, zones, *((mask @ column).tolist() for column in columns)))
    return Usage(
        period,
        zones,
        mask,
        day_starts(period),
        raw.import_wh,
        billed.import_wh,
        billed.export_wh,
        totals,
        estimated_hours,
    )


def _require_trustworthy(readings: Readings, segments: list[Segment]) -> None:
    """Export is needed only on the days with PV."""
    lengths = [len(days.hours) * readings.per_hour for days, _ in segments]
    has_pv = np.repeat([terms.is_prosumer for _, terms in segments], lengths)
    for flags, problem in (
        (readings.flags & MISSING, "No readings"),
        (readings.flags & NO_IMPORT, "No readings of import"),
        ((readings.flags & NO_EXPORT) * has_pv, "No readings of export"),
        (readings.flags & DOUBTFUL, "Doubtful readings, to be reviewed,"),
    ):
        flagged = flags != 0
        if flagged.any():
            raise Missing("readings", f"{problem} {describe_gaps(flagged, readings.first_hour, readings.minutes)}")


def describe_gaps(gaps: Mask, first_hour: int, minutes: int) -> str:
    """As `from 2024-09-03 14:00 to 16:00`."""
    first, *others = runs(gaps)
    start, end = local_time(first_hour, first.start * minutes), local_time(first_hour, first.stop * minutes)
    until = f"{end:%H:%M}" if end.date() == start.date() else f"{end:%Y-%m-%d %H:%M}"
    more = f", and {len(others)} more {'gap' if len(others) == 1 else 'gaps'}" if others else ""
    return f"from {start:%Y-%m-%d %H:%M} to {until}{more}"
