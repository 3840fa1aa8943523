"""Yearly inflation from GUS's Local Data Bank, which does not say when a figure was published."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from marketdata.feeds.service import FeedFailed, Service
from marketdata.market import IndexValue

_CPI_VARIABLE = 217230


def fetch_cpi(service: Service) -> dict[int, Decimal]:
    url = service.address(f"data/by-variable/{_CPI_VARIABLE}", {"format": "json", "unit-level": "0"})
    reply: Any = service.get(url)
    try:
        (country,) = reply["results"] or [{"values": []}]
        # A year with no figure yet may be listed with 0.
        figures = {int(str(one["year"])): Decimal(one["val"]) for one in country["values"] if one["val"]}
    except (LookupError, TypeError, ValueError, ArithmeticError):
        raise FeedFailed("GUS's reply is not one list of years and values for the whole country.") from None
    if not all(value.is_finite() and 50 <= value <= 1000 for value in figures.values()):
        raise FeedFailed("GUS's reply has values that cannot be inflation with the year before as 100.")
    return figures


def may_date_today(year: int, recorded: Sequence[IndexValue], *, today: date, deadline_day: int) -> bool:
    """Whether every indexation comes out the same with `today` as with the true, earlier day of publication.

    `deadline_day` is the earliest day of January by which any offer wants the figure.
    """
    if today <= date(year + 1, 1, deadline_day):
        return today.year > year
    # Known to have missed every deadline of its own year, it can still count a year on, as the latest one out.
    known_late = any(note.value is None and note.published >= date(year + 1, 1, 31) for note in recorded)
    return known_late and today <= date(year + 2, 1, deadline_day)
