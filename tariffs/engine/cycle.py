"""How a contract's days fall into billing periods."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from marketdata.periods import DAY, Period, add_months
from tariffs.engine.agreement import Agreement, Terms


def _ends_a_period(before: Terms, after: Terms) -> bool:
    return (
        after.since == before.term_end
        or any(getattr(before, name) != getattr(after, name) for name in ("term_start", "group", "cycle_months"))
        or before.offer.code != after.offer.code
    )


def uncut_period(agreement: Agreement, day: date) -> Period:
    """The whole cycle around a day, counted from the month of the start."""
    cycle = agreement.terms_on(day).cycle_months
    months_in = (day.year - agreement.start.year) * 12 + day.month - agreement.start.month
    start = add_months(agreement.start.replace(day=1), months_in - months_in % cycle)
    return Period(start, add_months(start, cycle))


def periods(agreement: Agreement, *, since: date | None = None) -> Iterator[Period]:
    """The periods in order, from the first unbilled day or from the start of a later one. It may never end."""
    cuts = [after.since for before, after in pairwise(agreement.timeline) if _ends_a_period(before, after)]
    end = agreement.last_day + DAY if agreement.last_day else date.max
    start = since or agreement.first_billed_day
    while start < end:
        period = Period(start, min(uncut_period(agreement, start).end, end, *(cut for cut in cuts if cut > start)))
        yield period
        start = period.end
