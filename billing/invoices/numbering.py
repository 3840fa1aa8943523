"""Document numbers: consecutive within a series and a year."""

from collections import defaultdict
from collections.abc import Iterable

from billing.invoices.models import Document, DocumentNumber
from foundation import counters

INVOICES = "FV"
CORRECTIONS = "KOR"
STORAGE_CORRECTIONS = "KM"
"""Corrections that move no money, and so are not VAT documents."""
LETTER_SERIES: dict[str, str] = {
    Document.Kind.NOTICE: "ZAW",
    Document.Kind.SUMMARY: "POD",
    Document.Kind.DEBIT_NOTE: "NO",
}
COUNTER_PREFIX = "number/"


def counter_name(series: str, year: int) -> str:
    return f"{COUNTER_PREFIX}{series}/{year}"


def number_documents(documents: Iterable[tuple[Document, str]]) -> None:
    """Takes saved documents with their series. Call it last: the counters stay locked until the transaction ends."""
    groups: dict[tuple[str, int], list[Document]] = defaultdict(list)
    for document, series in documents:
        groups[series, document.issue_date.year].append(document)
    DocumentNumber.objects.bulk_create(
        DocumentNumber(document=document, series=series, year=year, sequence=n, text=f"{series}/{year}/{n:06d}")
        for (series, year), group in sorted(groups.items())
        for document, n in zip(group, counters.take(counter_name(series, year), len(group)), strict=True)
    )
