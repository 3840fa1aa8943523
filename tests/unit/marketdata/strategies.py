"""Periods and series for property tests."""

from datetime import date, timedelta

import numpy as np
from hypothesis import strategies as st

from marketdata.periods import Period, first_hour
from marketdata.series import DOUBTFUL, ESTIMATED, MISSING, Prices, Readings

days = st.dates(date(2020, 1, 1), date(2032, 12, 31))
periods = st.builds(lambda start, length: Period(start, start + timedelta(length)), days, st.integers(1, 800))

# The 25-hour day of 2027 is also the last of its month.
NEAR = first_hour(date(2027, 10, 30))
hour_ranges = st.builds(
    lambda start, length: range(NEAR + start, NEAR + start + length), st.integers(0, 60), st.integers(1, 40)
)


@st.composite
def readings(draw, minutes=(15, 60)):
    hours, step = draw(hour_ranges), draw(st.sampled_from(minutes))
    random = np.random.default_rng(draw(st.integers(0, 2**16)))
    count = len(hours) * 60 // step
    kinds = draw(st.sampled_from([[0], [ESTIMATED], [0, 0, 0, MISSING], [0, 0, MISSING, ESTIMATED, DOUBTFUL]]))
    taken, given = random.integers(0, draw(st.sampled_from([1, 2, 300, 70_000, 2**29])), (2, count))
    return Readings(hours.start, step, taken, given, random.choice(kinds, count).astype(np.uint8))


@st.composite
def prices(draw):
    hours, random = draw(hour_ranges), np.random.default_rng(draw(st.integers(0, 2**16)))
    return Prices(hours.start, random.integers(-(10**9), 10**9, len(hours) * 4), random.random(len(hours) * 4) < 0.8)


def known_readings(series):
    """What a series says, by quarter-hour, whatever its span and fillers."""
    series = series.in_quarters()
    rows = zip(series.import_wh.tolist(), series.export_wh.tolist(), series.flags.tolist(), strict=True)
    return {quarter: row for quarter, row in enumerate(rows, series.first_hour * 4) if not row[2] & MISSING}


def known_prices(series):
    return {series.first_hour * 4 + int(at): int(series.values[at]) for at in np.flatnonzero(series.known)}


def series_of(taken, *, minutes=60, flags=0, hour=NEAR):
    """None is a missing reading."""
    return Readings(
        hour,
        minutes,
        np.array([wh or 0 for wh in taken], np.int64),
        np.zeros(len(taken), np.int64),
        np.array([MISSING if wh is None else flags for wh in taken], np.uint8),
    )
