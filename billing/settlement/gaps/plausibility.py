"""Whether a point can have drawn or fed what was read. Bills pass their readings through here on the way to the
engine, which knows nothing of this rule."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np

from marketdata.periods import DAY, Period
from marketdata.readers.intervals import DOUBTFUL_ABOVE_WH_AN_HOUR
from marketdata.revisions import days_covered
from marketdata.series import DOUBTFUL, ESTIMATED, EXPORT_SOUND, IMPORT_SOUND, MISSING, WHOLE_HOUR, Readings
from tariffs.engine.agreement import Agreement, Terms

MARGIN = Decimal("1.5")
CONNECTION_KW = {1: 15, 3: 40}
"""By phases: what the largest ordinary fuse, of 63 A, lets through."""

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


def screened(readings: Readings, agreement: Agreement, accepted: Accepted = ()) -> Readings:
    """The readings with DOUBTFUL on what is implausible for this contract."""
    if not len(readings.flags):
        return readings
    largest = max(readings.import_wh.max(), readings.export_wh.max()) * readings.per_hour
    days = days_covered(readings.hours).overlap(supplied_days(agreement))
    if largest <= int(CONNECTION_KW[1] * MARGIN * 1000) or days is None:
        return readings
    result = replace(readings, flags=readings.flags.copy())
    for part, terms in agreement.segments(days):
        hours = range(max(part.hours.start, result.hours.start), min(part.hours.stop, result.hours.stop))
        if hours:
            _flag_implausible(result.window(hours), terms, accepted)
    return result


def _flag_implausible(part: Readings, terms: Terms, accepted: Accepted) -> None:
    scale = np.where(part.flags & WHOLE_HOUR, 1, part.per_hour)
    taken, given = part.import_wh * scale, part.export_wh * scale
    # Every import doubts these, so one that bears no flag has been accepted.
    beyond_any = np.maximum(taken, given) > DOUBTFUL_ABOVE_WH_AN_HOUR
    draw, feed = limits_wh(terms)
    too_much = ((taken > draw) | (given > feed)) & ~beyond_any & ((part.flags & (MISSING | DOUBTFUL)) == 0)
    for slot in np.flatnonzero(too_much).tolist():
        slots = slice(slot, slot + (4 if part.flags[slot] & WHOLE_HOUR else 1))
        quarter = part.first_hour * 4 + slot * part.minutes // 15
        if (quarter, int(part.import_wh[slot]), int(part.export_wh[slot])) not in accepted:
            sound = IMPORT_SOUND * (taken[slot] <= draw) | EXPORT_SOUND * (given[slot] <= feed)
            if part.flags[slot] & ESTIMATED:
                sound &= part.flags[slot]
            part.flags[slots] = part.flags[slot] & (0xFF ^ IMPORT_SOUND ^ EXPORT_SOUND) | DOUBTFUL | sound
