"""Price files of every layout."""

from typing import Protocol

from marketdata.readers.layouts import own_prices
from marketdata.readers.source import SILENT, BadFile, Feedback, Source
from marketdata.series import Prices


class PriceLayout(Protocol):
    """A module in `layouts`."""

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source, feedback: Feedback) -> dict[str, Prices]: ...


LAYOUTS: list[PriceLayout] = []
"""Tried in order. A file that none recognises is read as Bilans's own, whose errors say what a file needs."""


def read_prices(source: Source, *, feedback: Feedback = SILENT) -> dict[str, Prices]:
    read = next((layout.read for layout in LAYOUTS if layout.recognises(source)), own_prices.read)
    prices = read(source, feedback)
    if not prices:
        raise BadFile(source.name, "the file has no prices")
    return prices
