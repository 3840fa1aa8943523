"""How a point's documents stand once their corrections are applied. The order of arrival plays no part."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from billing.market.charges.bills import REGULAR, Bill, BillLine

Cited = tuple[BillLine, str]
"""A line, and the number of its document."""


def settled_lines(bills: Sequence[Bill]) -> list[Cited]:
    return _standing([bill for bill in bills if not bill.is_forecast])


def forecast_lines(bills: Sequence[Bill]) -> list[Cited]:
    """Those that no settlement has replaced, by name or by billing their last day."""
    replaced = {number for bill in bills for number in bill.settles}
    billed = [line.days for line, _ in settled_lines(bills) if line.charge in REGULAR]
    return [
        (line, number)
        for line, number in _standing([bill for bill in bills if bill.is_forecast])
        if number not in replaced and not any(line.days.last in days for days in billed)
    ]


def _standing(bills: Sequence[Bill]) -> list[Cited]:
    if not any(bill.is_correction for bill in bills):
        return [(line, bill.number) for bill in bills for line in bill.lines]
    standing = []
    for family in _families(bills):
        lines: list[Cited] = []
        for bill in family:
            lines = _after(lines, bill)
        standing += lines
    return standing


def _after(lines: list[Cited], bill: Bill) -> list[Cited]:
    own = [(line, bill.number) for line in bill.lines]
    if not bill.is_correction:
        return lines + own
    if bill.gives_differences:
        # Alone it means nothing, so it waits for the document that it corrects.
        return lines + own if lines else []
    kept = [(line, number) for line, number in lines if not any(_restates(new, line) for new in bill.lines)]
    had_fees, keeps_fees = (any(line.charge in REGULAR for line, _ in some) for some in (lines, kept))
    return own if bill.is_whole or (had_fees and not keeps_fees) else kept + own


def _restates(new: BillLine, old: BillLine) -> bool:
    zones = {new.zone, old.zone}
    is_same_zone = len(zones) == 1 or bool(zones & {None, "all_day"})
    return new.charge == old.charge and is_same_zone and bool(new.days.overlap(old.days))


def _families(bills: Sequence[Bill]) -> Iterator[list[Bill]]:
    """Each document with its corrections, earliest first. Two may be tied by one that has not come yet."""
    corrected = {bill.number: _corrected_by(bill, bills) for bill in bills}
    families: list[set[str]] = []
    for number, earlier in corrected.items():
        tied = {number, *earlier}
        joined = tied.union(*(family for family in families if family & tied))
        families = [*(family for family in families if not family & tied), joined]

    def place(bill: Bill, *, is_dated: bool) -> tuple[object, ...]:
        before, newest = set[str](), corrected[bill.number]
        while newest:
            before |= newest
            newest = {number for one in newest for number in corrected.get(one, ())} - before
        in_series = re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), bill.number)
        issued = bill.issued_at.timestamp() if bill.issued_at and is_dated else 0
        return bill.is_correction, issued, len(before), in_series

    for family in families:
        members = [bill for bill in bills if bill.number in family]
        is_dated = all(bill.issued_at for bill in members if bill.is_correction)
        yield sorted(members, key=partial(place, is_dated=is_dated))


def _corrected_by(bill: Bill, bills: Sequence[Bill]) -> set[str]:
    """A correction that names no document corrects those for the same days."""
    if bill.corrects or not bill.is_correction:
        return set(bill.corrects)
    return {other.number for other in bills if other.days == bill.days and other is not bill}
