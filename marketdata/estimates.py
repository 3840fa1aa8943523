"""What a point probably drew and fed on a day: the mean of its own comparable days, hour by clock hour."""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np

from marketdata.directions import join
from marketdata.periods import DAY, Period, add_months, is_workday, local_time
from marketdata.series import ESTIMATED, MISSING, WHOLE_HOUR, Mask, Readings

FEWEST_DAYS = 3
MOST_DAYS = 6
SEASON_DAYS = 45
"""How far a comparable day may lie from the date, in the same year or in a neighbouring one."""
_OTHER_YEAR_DAYS = 14
"""Habits change, so another year's day counts as this much further away."""


def hours_of(day: date) -> range:
    return Period(day, day + DAY).hours


def real_days(readings: Readings, days: Iterable[date]) -> set[date]:
    """Those read in full, with nothing estimated or doubted. A clock-change day is no pattern for others."""
    hourly = readings.in_hours()
    return {day for day in days if len(hours := hours_of(day)) == 24 and not hourly.window(hours).flags.any()}


def comparable_days(day: date, among: set[date]) -> list[date]:
    """Working days for a working day, free days for a free one; the nearest in season, in order of date."""
    found = []
    for years in (0, -1, 1):
        anniversary = add_months(day, 12 * years)
        for offset in range(-SEASON_DAYS, SEASON_DAYS + 1):
            other = anniversary + offset * DAY
            if other != day and other in among and is_workday(other) == is_workday(day):
                found.append((abs(offset) + abs(years) * _OTHER_YEAR_DAYS, other))
    return sorted(other for _, other in sorted(found)[:MOST_DAYS])


def mean_day(day: date, *, readings: Readings, basis: Sequence[date]) -> Readings:
    """Rounded half up. When the clocks change, the hour from 02:00 is left out or used twice."""
    patterns = [readings.window(hours_of(other)).in_hours() for other in basis]
    totals = np.sum([(pattern.import_wh, pattern.export_wh) for pattern in patterns], axis=0)
    hours = hours_of(day)
    taken, given = ((2 * totals + len(basis)) // (2 * len(basis)))[:, [local_time(hour).hour for hour in hours]]
    return Readings(hours.start, 60, taken, given, np.full(len(hours), ESTIMATED, np.uint8))


def filling(estimate: Readings, *, known: Readings, wanted: Sequence[Mask]) -> Readings:
    """The estimate, for only those quarter-hours of import and of export that are wanted.

    An hour stays whole unless some of it was read by the quarter; then each wanted quarter gets a fourth.
    """
    flags = known.window(estimate.hours).in_quarters().flags
    has_quarters = np.repeat(((flags & (MISSING | WHOLE_HOUR)) == 0).reshape(-1, 4).any(axis=1), 4)
    position, parts = np.arange(len(flags)) % 4, []
    for energy, own in zip((estimate.import_wh, estimate.export_wh), wanted, strict=True):
        whole = np.repeat(own.reshape(-1, 4).all(axis=1), 4) & ~has_quarters
        of_hour, part = np.repeat(energy, 4), Readings.missing(estimate.hours, 15)
        part.import_wh[own] = np.where(whole, of_hour * (position == 0), (of_hour + 3 - position) // 4)[own]
        part.flags[own] = np.where(whole, ESTIMATED | WHOLE_HOUR, ESTIMATED)[own]
        parts.append(part)
    return join(*parts)
