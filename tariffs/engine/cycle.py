"""How a contract's days fall into billing periods."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from marketdata.periods import DAY, Period, add_months
from tariffs.engine.agreement import Agreement, Terms


def _ends_a_period(before: Terms, after: Terms) -> bool:
    def shape(terms: Terms) -> object:
        scheme = terms.offer.statutory and terms.is_prosumer and terms.prosumer_scheme
        return (
            terms.offer.code,
            terms.offer.distribution,
            terms.term_start,
            terms.group,
            terms.cycle_months,
            scheme or "",
        )

    return after.since == before.term_end or shape(before) != shape(after)


def uncut_period(agreement: Agreement, day: date) -> Period:
    """The whole cycle around a day, counted from the month of the start."""
    cycle = agreement.terms_on(day).cycle_months
    months_in = (day.year - agreement.start.year) * 12 + day.month - agreement.start.month
    start = add_months(agreement.start.replace(day=1), months_in - months_in % cycle)
    return Period(start, add_months(start, cycle))


def periods(agreement: Agreement, *, since: date | None = None) -> Iterator[Period]:
    """The periods in order, from the first unbilled day or from the start of a later one. It may never end."""
    cuts = [after.since for before, after in pairwise(agreement.timeline) if _ends_a_period(before, after)]
    cuts += [day + DAY for day in agreement.extra_settlements]
    end = agreement.last_day + DAY if agreement.last_day else date.max
    start = since or agreement.first_billed_day
    while start < end:
        period = Period(start, min(uncut_period(agreement, start).end, end, *(cut for cut in cuts if cut > start)))
        yield period
        start = period.end


def is_whole(agreement: Agreement, period: Period) -> bool:
    return period == uncut_period(agreement, period.start)
