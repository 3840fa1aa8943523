"""What new data changes in what is already known."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from marketdata.directions import directions_differ, join, split
from marketdata.periods import Period, first_hour, local_time
from marketdata.series import DOUBTFUL, ESTIMATED, MISSING, PRICE_SCALE, WHOLE_HOUR, Mask, Prices, Readings

_HALF_A_GROSZ = PRICE_SCALE // 200


@dataclass(frozen=True, slots=True)
class Tally:
    new: int = 0
    revised: int = 0
    unchanged: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.new + other.new, self.revised + other.revised, self.unchanged + other.unchanged)


def days_covered(hours: range) -> Period:
    return Period.through(local_time(hours[0]).date(), local_time(hours[-1]).date())


def _whole_hours(quarters: Mask) -> Mask:
    """True for all four quarters of an hour in which any is."""
    return np.repeat(quarters.view(np.uint32) != 0, 4)


def _same_energy(one: Readings, other: Readings) -> Mask:
    same: Mask = (one.import_wh == other.import_wh) & (one.export_wh == other.export_wh)
    return same


def revise_readings(known: Readings, arriving: Readings, *, overrule: bool = False) -> Readings:
    """`arriving` laid over `known`, except that a worse account of an interval never replaces a better one.

    Each direction is revised by itself. With `overrule`, an estimate does replace a real reading.
    """
    if not len(known.flags):
        return arriving
    if directions_differ(known.window(arriving.hours)) or directions_differ(arriving):
        return join(*(_revise(old, new, overrule) for old, new in zip(split(known), split(arriving), strict=True)))
    return _revise(known, arriving, overrule)


def _revise(known: Readings, arriving: Readings, overrule: bool) -> Readings:
    if known.minutes != arriving.minutes:
        known, arriving = known.in_quarters(), arriving.in_quarters()
    old = known.window(arriving.hours)
    same = _same_energy(old, arriving)
    if arriving.minutes == 15:
        # The zeros that pad a whole hour are no figures, so they match nothing.
        same &= (old.flags & WHOLE_HOUR) == 0
    keep = _is_better(old, arriving, same=same, overrule=overrule)
    if arriving.minutes == 15 and (whole := (arriving.flags & WHOLE_HOUR) != 0).any():
        before, after = old.in_hours(), arriving.in_hours()
        same_total = _same_energy(before, after) & ((before.flags & MISSING) == 0)
        better = _is_better(old, arriving, same=np.repeat(same_total, 4), overrule=overrule)
        # An hour's total adds nothing to the four quarters that it agrees with.
        agrees = same_total & ((before.flags == after.flags) | (before.flags == 0))
        keep = np.where(whole, _whole_hours(better) | np.repeat(agrees, 4), keep)
    return Readings.merged([known, replace(arriving, flags=arriving.flags | keep * np.uint8(MISSING))])


def _is_better(old: Readings, arriving: Readings, *, same: Mask, overrule: bool) -> Mask:
    """Where `old` is the better account of an interval."""
    # Staff have accepted this very figure, so it is not doubted again.
    accepted = same & ((arriving.flags & ~old.flags & DOUBTFUL) != 0)
    if overrule:
        same_kind = (old.flags & ESTIMATED) == (arriving.flags & ESTIMATED)
        stands: Mask = accepted & ((old.flags & MISSING) == 0) & same_kind
        return stands
    real = (old.flags & (MISSING | ESTIMATED)) == 0
    better: Mask = real & (((arriving.flags & ESTIMATED) != 0) | accepted)
    return better


def compare_readings(
    known: Readings, arriving: Readings, revised: Readings | None = None
) -> tuple[Readings, list[date], Tally]:
    """The readings after revision, the days that changed, and what became of each arriving interval."""
    period = days_covered(arriving.hours)
    revised = revised or revise_readings(known, arriving)
    before, after, offered = (part.window(period.hours).in_quarters() for part in (known, revised, arriving))
    differs = (before.flags != after.flags) | (before.import_wh != after.import_wh)
    changed = ((after.flags & MISSING) == 0) & (differs | (before.export_wh != after.export_wh))
    counted, had = (offered.flags & MISSING) == 0, (before.flags & MISSING) == 0
    if (whole := (offered.flags & WHOLE_HOUR) != 0).any():
        changed, had = changed | (whole & _whole_hours(changed)), had | (whole & _whole_hours(had))
        counted &= ~whole | (np.arange(len(whole)) & 3 == 0)
    return revised, _changed_days(changed, period), _tally(counted, had, changed)


def revise_prices(layers: Iterable[Prices]) -> Prices:
    """Later layers count, except that an hour's price adds nothing to four different quarters whose mean it is."""
    layers = [layer for layer in layers if len(layer.known)]
    result = Prices.merged(layers)
    if len(layers) > 1:
        result = Prices.missing(result.hours)
        for layer in layers:
            part = result.window(layer.hours)
            old, new = part.values.reshape(-1, 4), layer.values.reshape(-1, 4)
            is_mean = (part.known & layer.known).reshape(-1, 4).all(axis=1)
            is_mean &= (np.ptp(new, axis=1) == 0) & (np.ptp(old, axis=1) != 0)
            # Publishers round the mean to the grosz.
            is_mean &= np.abs((old - new).sum(axis=1)) <= 4 * _HALF_A_GROSZ
            np.copyto(part.values, layer.values, where=layer.known & ~np.repeat(is_mean, 4))
            part.known[layer.known] = True
    return result


def compare_prices(known: Prices, arriving: Prices) -> tuple[Prices, list[date], Tally]:
    """As `compare_readings`, counting quarter-hours."""
    period = days_covered(arriving.hours)
    before, offered = known.window(period.hours), arriving.window(period.hours)
    revised = revise_prices([before, offered])
    changed = offered.known & (~before.known | (before.values != revised.values))
    return revised, _changed_days(changed, period), _tally(offered.known, before.known, changed)


def _changed_days(changed: Mask, period: Period) -> list[date]:
    days, start = list(period.days()), period.hours.start
    by_day = np.logical_or.reduceat(changed, [(first_hour(day) - start) * 4 for day in days])
    return [day for day, differs in zip(days, by_day.tolist(), strict=True) if differs]


def _tally(counted: Mask, had: Mask, changed: Mask) -> Tally:
    kinds = (changed & ~had, changed & had, ~changed)
    return Tally(*(int(np.count_nonzero(counted & kind)) for kind in kinds))
