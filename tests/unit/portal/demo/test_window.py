from datetime import UTC, date, datetime

import pytest

from foundation.clock import WARSAW
from marketdata.periods import Period
from portal.demo.window import issued_at, window_before


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        ("2025-01-10", "2024-08-01 to 2025-08-31"),
        ("2026-03-31", "2025-01-01 to 2026-02-28"),
        ("2027-01-01", "2025-11-01 to 2026-12-31"),
        ("2031-06-15", "2025-11-01 to 2026-12-31"),
    ],
)
def test_the_window_stays_inside_the_shipped_rates(today, expected):
    assert str(window_before(date.fromisoformat(today))) == expected


def test_a_month_is_billed_on_a_workday_after_it_but_never_in_the_future():
    april = Period.month_of(date(2026, 4, 1))
    just_after_midnight = datetime(2026, 4, 30, 22, 1, tzinfo=UTC)

    assert issued_at(april, now=datetime(2031, 1, 1, tzinfo=UTC)) == datetime(2026, 5, 4, 9, tzinfo=WARSAW)
    assert issued_at(april, now=just_after_midnight) == just_after_midnight
