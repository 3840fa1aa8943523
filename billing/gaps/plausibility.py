"""Whether a point can have drawn or fed what was read. Bills pass their readings through here on the way to the
engine, which knows nothing of this rule."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np

from marketdata.periods import DAY, Period
from marketdata.readers.intervals import DOUBTFUL_ABOVE_WH_AN_HOUR
from marketdata.revisions import days_covered
from marketdata.series import DOUBTFUL, ESTIMATED, EXPORT_SOUND, IMPORT_SOUND, MISSING, WHOLE_HOUR, Readings, runs
from tariffs.engine.agreement import Agreement, Terms

MARGIN = Decimal("1.5")
CONNECTION_KW = {1: 15, 3: 40}
"""By phases: what the largest ordinary fuse, of 63 A, lets through."""
LARGEST_MONTH_WH = 5_000_000
_HOURS_TO_A_BUSY_ONE = 12

Accepted = Collection[tuple[int, int, int]]
"""Intervals that staff let stand: the quarter-hour at which each starts, its import and its export."""


def limits_wh(terms: Terms) -> tuple[int, int]:
    """The most that is believed of an hour's import, and of its export."""
    phases = terms.phases if terms.group.startswith("G") else 3
    draw = max(Decimal(CONNECTION_KW[phases]), terms.contracted_kw or 0, terms.pv_kwp)
    feed = max(Decimal(CONNECTION_KW[1]), terms.pv_kwp + terms.battery_kwh)
    # Without PV no export is billed, so none is worth holding a bill for.
    return int(draw * MARGIN * 1000), int(feed * MARGIN * 1000) if terms.is_prosumer else DOUBTFUL_ABOVE_WH_AN_HOUR


def supplied_days(agreement: Agreement) -> Period:
    return Period(agreement.start, agreement.last_day + DAY if agreement.last_day else date.max)


def is_month_total(month: Readings) -> bool:
    """A month's use written into a few hours, with zeros between, as people do to check a bill."""
    hourly = month.in_hours()
    known = (hourly.flags & MISSING) == 0
    taken, given = hourly.import_wh[known], hourly.export_wh[known]
    is_sparse = np.count_nonzero(taken + given) * _HOURS_TO_A_BUSY_ONE <= len(taken)
    return bool(is_sparse and max(taken.sum(), given.sum()) <= LARGEST_MONTH_WH)


def screened(readings: Readings, agreement: Agreement, accepted: Accepted = ()) -> Readings:
    """The readings with DOUBTFUL on what is implausible for this contract, and off a month's total."""
    if not len(readings.flags):
        return readings
    largest = max(readings.import_wh.max(), readings.export_wh.max()) * readings.per_hour
    days = days_covered(readings.hours).overlap(supplied_days(agreement))
    if largest <= int(CONNECTION_KW[1] * MARGIN * 1000) or days is None:
        return readings
    result = replace(readings, flags=readings.flags.copy())
    for month in days.months():
        is_total = is_month_total(readings.window(month.hours))
        for part, terms in agreement.segments(month):
            hours = range(max(part.hours.start, result.hours.start), min(part.hours.stop, result.hours.stop))
            if hours:
                _judge(result.window(hours), terms, accepted, is_total=is_total)
    return result


def billed_as_totals(judged: Readings, agreement: Agreement, days: Period) -> Iterator[range]:
    """The stretches of hours that only pass as a month's total. In an empty house, one could be a meter's fault."""
    for month in days.months():
        if is_month_total(judged.window(month.hours)):
            for part, terms in agreement.segments(month):
                hourly, (draw, feed) = judged.window(part.hours).in_hours(), limits_wh(terms)
                too_much = (hourly.import_wh > draw) | (hourly.export_wh > feed)
                for run in runs(too_much & ((hourly.flags & (MISSING | DOUBTFUL)) == 0)):
                    yield range(hourly.first_hour + run.start, hourly.first_hour + run.stop)


def _judge(part: Readings, terms: Terms, accepted: Accepted, *, is_total: bool) -> None:
    scale = np.where(part.flags & WHOLE_HOUR, 1, part.per_hour)
    taken, given = part.import_wh * scale, part.export_wh * scale
    # Every import doubts these, so one that bears no flag has been accepted.
    beyond_any = np.maximum(taken, given) > DOUBTFUL_ABOVE_WH_AN_HOUR
    draw, feed = limits_wh(terms)
    too_much = ((taken > draw) | (given > feed)) & ~beyond_any & ((part.flags & (MISSING | DOUBTFUL)) == 0)
    for slot in np.flatnonzero(beyond_any if is_total else too_much).tolist():
        slots = slice(slot, slot + (4 if part.flags[slot] & WHOLE_HOUR else 1))
        quarter = part.first_hour * 4 + slot * part.minutes // 15
        if is_total:
            part.flags[slots] &= np.uint8(0xFF ^ DOUBTFUL)
        elif (quarter, int(part.import_wh[slot]), int(part.export_wh[slot])) not in accepted:
            sound = IMPORT_SOUND * (taken[slot] <= draw) | EXPORT_SOUND * (given[slot] <= feed)
            if part.flags[slot] & ESTIMATED:
                sound &= part.flags[slot]
            part.flags[slots] = part.flags[slot] & (0xFF ^ IMPORT_SOUND ^ EXPORT_SOUND) | DOUBTFUL | sound
