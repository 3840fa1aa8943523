"""The buyer's address, set to show through the right-hand window of a DL envelope."""

import re
from dataclasses import dataclass

from billing.invoices.content import BuyerDetails

_BEFORE_POSTCODE = re.compile(r",?\s+(?=\d{2}-\d{3}\s)")
_SIZES = ((100, "large"), (200, "medium"), (380, "small"))
"""The most characters that each type size fits in the window."""


@dataclass(frozen=True)
class WindowAddress:
    name: str
    lines: list[str]
    """The postcode and town go on a line of their own."""
    size: str


def window_address(buyer: BuyerDetails) -> WindowAddress:
    length = len(buyer.name) + len(buyer.address)
    size = next((size for most, size in _SIZES if length <= most), "tiny")
    return WindowAddress(buyer.name, _BEFORE_POSTCODE.split(buyer.address, maxsplit=1), size)
