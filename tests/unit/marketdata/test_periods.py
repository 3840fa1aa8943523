from datetime import date
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from marketdata.periods import DAY, Period, add_months, first_hour, hour_of, is_workday, local_time, workday_on_or_after
from tests.unit.marketdata.strategies import days, periods


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 25), (date(2024, 2, 29), 24)])
def test_a_day_has_23_24_or_25_hours(day, hours):
    assert len(Period.through(day, day).hours) == hours


def test_a_period_cannot_be_empty():
    with pytest.raises(ValueError, match="cannot run"):
        Period(date(2025, 1, 1), date(2025, 1, 1))


@given(periods)
def test_months_cover_the_period_without_gap_or_overlap(period):
    parts = period.months()
    assert (parts[0].start, parts[-1].end) == (period.start, period.end)
    assert all(one.end == two.start and two.start.day == 1 for one, two in pairwise(parts))
    assert all(part.last in Period.month_of(part.start) for part in parts)
    assert sum(len(part.hours) for part in parts) == len(period.hours)


@given(periods, periods)
def test_overlap_is_the_days_in_both(one, two):
    both = one.overlap(two)
    assert both == two.overlap(one)
    assert set(both.days() if both else ()) == set(one.days()) & set(two.days())


@given(days)
def test_a_day_begins_at_polish_midnight(day):
    midnight = local_time(first_hour(day))
    assert (midnight.date(), midnight.hour) == (day, 0)
    assert local_time(first_hour(day) - 1).date() == day - DAY


def test_both_of_autumns_two_oclocks_have_their_own_number():
    hours = Period.month_of(date(2025, 10, 26)).hours
    assert [hour_of(local_time(hour)) for hour in hours] == list(hours)


@given(days, st.integers(-60, 60))
def test_adding_months_keeps_the_day_or_takes_the_months_last(day, months):
    later = add_months(day, months)
    assert (later.year - day.year) * 12 + later.month - day.month == months
    assert later.day == min(day.day, Period.month_of(later).length)


def test_christmas_eve_is_a_holiday_from_2025():
    assert is_workday(date(2024, 12, 24))
    assert workday_on_or_after(date(2025, 12, 24)) == date(2025, 12, 29)
