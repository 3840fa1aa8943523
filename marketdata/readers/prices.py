"""Price files of every layout."""

from typing import Protocol

from marketdata.readers.glance import Glance
from marketdata.readers.layouts import instrat, own_prices, pse_export, pse_reply, tge_report
from marketdata.readers.source import SILENT, BadFile, Feedback, Source
from marketdata.series import Prices


class PriceLayout(Protocol):
    """A module in `layouts`."""

    def recognises(self, glance: Glance) -> bool: ...

    def read(self, glance: Glance, feedback: Feedback) -> dict[str, Prices]: ...


LAYOUTS: list[PriceLayout] = [pse_reply, own_prices, instrat, pse_export, tge_report]
"""Tried in order. A file that none recognises is read as Bilans's own, whose errors say what a file needs."""


def holds_prices(glance: Glance) -> bool:
    return any(layout.recognises(glance) for layout in LAYOUTS)


def read_prices(source: Source, *, feedback: Feedback = SILENT) -> dict[str, Prices]:
    glance = Glance(source)
    read = next((layout.read for layout in LAYOUTS if layout.recognises(glance)), own_prices.read)
    prices = read(glance, feedback)
    if not prices:
        raise BadFile(source.name, "the file has no prices")
    return prices
