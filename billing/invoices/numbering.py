"""Document numbers: consecutive within a series and a year."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from billing.contracts import locks
from billing.invoices.difference import difference
from billing.invoices.kinds import BALANCE_CORRECTION, traits_of
from billing.invoices.models import Document, DocumentNumber
from foundation import counters
from foundation.errors import Refused
from tariffs.engine.statement import Statement

_CLOSED = "books-closed-through"
COUNTER_PREFIX = "number/"


class MonthClosed(Refused):
    pass


def close_through(day: date) -> None:
    """No later document may bear this date or an earlier one."""
    counters.take(_CLOSED, day.toordinal() - counters.current(_CLOSED))


def require_open_books(day: date) -> None:
    if day.toordinal() <= counters.current(_CLOSED):
        raise MonthClosed(f"Nothing can be issued on {day}: the books of that month are closed.")


def counter_name(series: str, year: int) -> str:
    return f"{COUNTER_PREFIX}{series}/{year}"


def series_of(document: Document, before: Statement | None) -> str:
    """`before` is the statement that it corrects, if any."""
    if before and not difference(before, document.content.statement).changes_invoice:
        return BALANCE_CORRECTION.series
    return traits_of(document.kind, topic=document.topic).series


def number_documents(documents: Iterable[tuple[Document, str]]) -> None:
    """Takes saved documents with their series. Call it last: the counters stay locked until the transaction ends."""
    groups: dict[tuple[str, int], list[Document]] = defaultdict(list)
    for document, series in documents:
        groups[series, document.issue_date.year].append(document)
    if groups:
        locks.numbers()
        require_open_books(min(document.issue_date for group in groups.values() for document in group))
    DocumentNumber.objects.bulk_create(
        DocumentNumber(document=document, series=series, year=year, sequence=n, text=f"{series}/{year}/{n:06d}")
        for (series, year), group in sorted(groups.items())
        for document, n in zip(group, counters.take(counter_name(series, year), len(group)), strict=True)
    )
