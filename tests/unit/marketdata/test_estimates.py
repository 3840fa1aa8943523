from datetime import date

import numpy as np
import pytest

from marketdata.estimates import comparable_days, hours_of, mean_day, real_days
from marketdata.periods import Period, local_time
from marketdata.series import DOUBTFUL, ESTIMATED, MISSING, Readings

YEAR = Period(date(2025, 1, 1), date(2026, 1, 1))


def by_the_clock():
    clock = np.array([local_time(hour).hour for hour in YEAR.hours], np.int64)
    return Readings(YEAR.hours.start, 60, clock * 101, clock * 7, np.zeros(len(clock), np.uint8))


@pytest.mark.parametrize(
    ("day", "clock"), [(date(2025, 3, 30), [0, 1, *range(3, 24)]), (date(2025, 10, 26), [0, 1, 2, *range(2, 24)])]
)
def test_hours_are_matched_by_the_clock(day, clock):
    readings = by_the_clock()
    estimate = mean_day(day, readings=readings, basis=comparable_days(day, real_days(readings, YEAR.days())))
    assert estimate.import_wh.tolist() == [hour * 101 for hour in clock]
    assert estimate.export_wh.tolist() == [hour * 7 for hour in clock]


def test_the_mean_is_rounded_half_up():
    readings, basis = by_the_clock(), [date(2025, 6, 2), date(2025, 6, 3)]
    readings.window(hours_of(basis[0])).import_wh[0] = 5
    assert mean_day(date(2025, 6, 4), readings=readings, basis=basis).import_wh[0] == 3


@pytest.mark.parametrize("flag", [MISSING, ESTIMATED, DOUBTFUL])
def test_only_wholly_real_days_of_24_hours_count(flag):
    readings = by_the_clock()
    readings.window(hours_of(date(2025, 6, 2))).flags[17] = flag
    left_out = set(YEAR.days()) - real_days(readings, YEAR.days())
    assert left_out == {date(2025, 3, 30), date(2025, 6, 2), date(2025, 10, 26)}


def test_a_holiday_is_a_free_day_and_last_years_season_serves():
    days = set(YEAR.days())
    assert [day.day for day in comparable_days(date(2025, 6, 19), days)] == [14, 15, 21, 22, 28, 29]
    assert {(day.year, day.month) for day in comparable_days(date(2026, 7, 15), days)} == {(2025, 7)}
    assert comparable_days(date(2025, 7, 15), {day for day in days if day.month < 5}) == []
