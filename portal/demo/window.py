"""Which months the demo bills, and when."""

from datetime import date, datetime, time

from foundation.clock import WARSAW
from marketdata.periods import DAY, Period, add_months, day_of, workday_on_or_after

MONTHS = 14

RATES_SINCE = {
    "enea": date(2024, 7, 1),
    "tauron": date(2025, 1, 1),
    "pge": date(2026, 1, 1),
    "energa": date(2026, 1, 1),
    "stoen": date(2026, 1, 1),
}
"""From when the shipped rates cover every household group of an operator."""
BUSINESS_RATES_SINCE = date(2026, 1, 1)
RATES_END = date(2027, 1, 1)

SHORTEST = Period(date(2024, 8, 1), date(2025, 9, 1))
"""The first thirteen months in which a shipped offer was on sale."""


def window_before(today: date) -> Period:
    """The latest whole months that the shipped rates can price."""
    end = max(min(today.replace(day=1), RATES_END), SHORTEST.end)
    return Period(max(add_months(end, -MONTHS), SHORTEST.start), end)


def issued_at(month: Period, *, now: datetime) -> datetime:
    """A morning early in the next month, or now if that morning is still to come."""
    usual = datetime.combine(workday_on_or_after(month.end + 2 * DAY), time(9), WARSAW)
    return min(usual, now) if day_of(now) >= month.end else usual
