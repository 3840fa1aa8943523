"""Document numbers: consecutive within a series and a year."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from billing.contracts import locks
from billing.invoices.models import Document, DocumentNumber
from foundation import counters
from foundation.errors import Refused

INVOICES = "FV"
CORRECTIONS = "KOR"
STORAGE_CORRECTIONS = "KM"
"""Corrections that move no money, and so are not VAT documents."""
INTEREST_NOTES = "ODS"
LETTER_SERIES: dict[str, str] = {
    Document.Kind.NOTICE: "ZAW",
    Document.Kind.SUMMARY: "POD",
    Document.Kind.DEBIT_NOTE: "NO",
    Document.Kind.CREDIT_NOTE: "NU",
    Document.Kind.EXTRA_INVOICE: INVOICES,
    Document.Kind.EXTRA_CORRECTION: CORRECTIONS,
}
OLD_SYSTEM = ""
"""The series of a number that another system gave."""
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
