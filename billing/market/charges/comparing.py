"""One point's lines beside the operator's, and why they differ."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from decimal import Decimal
from math import ceil, floor
from typing import NamedTuple

from django.db import models
from msgspec import Struct

from billing.market.charges.bills import BillLine
from marketdata.periods import Period
from tariffs.catalogue.rates import BANDED_FEES
from tariffs.engine.units import Grosze, grosze

ROUNDING: Grosze = 5
"""For a point and month."""
EVERY_CHARGE = "all"
BandPrices = Callable[[str, Period], Collection[Decimal]]


class Cause(models.TextChoices):
    KWH = "kwh", "Other kWh"
    ZONE = "zone", "The same kWh in other zones"
    RATE = "rate", "Another rate"
    BAND = "band", "Another band"
    PERIOD = "period", "Other days"
    CHARGE = "charge", "A fee that one side lacks"
    AMOUNT = "amount", "Another amount"
    MISSING_OURS = "missing_ours", "A point that we have not billed"
    MISSING_THEIRS = "missing_theirs", "A point that the operator has not billed"


class Difference(Struct, frozen=True):
    ppe: str
    days: Period
    charge: str
    zone: str | None
    ours: Grosze
    theirs: Grosze
    cause: Cause
    our_quantity: Decimal | None = None
    their_quantity: Decimal | None = None
    our_price: Decimal | None = None
    their_price: Decimal | None = None

    @property
    def gap(self) -> Grosze:
        return self.theirs - self.ours


class Ours(NamedTuple):
    lines: Sequence[BillLine]
    by_kwh: Collection[str]
    """The charges that are priced by the kWh."""
    registers: int
    """How many figures the operator may have cut to whole kWh: one for each zone of each period."""


class _Sum:
    def __init__(self, lines: Sequence[BillLine]) -> None:
        self.lines = lines
        self.net = sum(line.net for line in lines)
        self.prices = {line.price for line in lines if line.price is not None}
        self.bands = {line.band for line in lines if line.band}
        quantities = [_quantity(line) for line in lines]
        self.quantity = None if None in quantities else sum(filter(None, quantities), Decimal(0))

    @property
    def price(self) -> Decimal | None:
        return min(self.prices) if len(self.prices) == 1 else None


def _quantity(line: BillLine) -> Decimal | None:
    if line.quantity is None and line.price:
        return round(line.net / line.price / 100, 3)
    return line.quantity


def compare(ppe: str, days: Period, ours: Ours, theirs: Sequence[BillLine], bands: BandPrices) -> list[Difference]:
    """Leaves out what rounding or whole kWh explain."""
    found = []
    for charge, (own, other) in _paired(ours.lines, theirs, lambda line: line.charge).items():
        assert charge
        is_zoned = all(line.zone for line in (*own, *other))
        if charge != "network_variable":
            is_zoned = is_zoned and {line.zone for line in own} == {line.zone for line in other}
        for zone, sides in (_paired(own, other, lambda line: line.zone) if is_zoned else {None: (own, other)}).items():
            if sum(line.net for line in sides[0]) == sum(line.net for line in sides[1]):
                continue
            we, they = map(_Sum, sides)
            slack = max(len(we.lines), len(they.lines), 1 if zone else ours.registers)
            if charge in ours.by_kwh and _whole_kwh_explain(we, they, slack):
                continue
            if not (own and other):
                cause = Cause.CHARGE
            elif charge in ours.by_kwh:
                cause = _energy_cause(we, they, slack, is_moved=is_zoned and _is_moved(own, other, ours.registers))
            else:
                cause = _monthly_cause(we, they, bands(charge, days) if charge in BANDED_FEES else ())
            figures = we.quantity, they.quantity, we.price, they.price
            found.append(Difference(ppe, days, charge, zone, we.net, they.net, cause, *figures))
    return list(_beyond_rounding(found, ROUNDING * max(1, round(days.length / 30))))


def _paired(
    ours: Sequence[BillLine], theirs: Sequence[BillLine], key: Callable[[BillLine], str | None]
) -> dict[str | None, tuple[list[BillLine], list[BillLine]]]:
    pairs: dict[str | None, tuple[list[BillLine], list[BillLine]]] = defaultdict(lambda: ([], []))
    for side, lines in enumerate((ours, theirs)):
        for line in lines:
            pairs[key(line)][side].append(line)
    return pairs


def _whole_kwh_explain(we: _Sum, they: _Sum, slack: int) -> bool:
    if not we.quantity:
        return False
    price = sum((line.quantity or 0) * (line.price or 0) for line in we.lines) / we.quantity
    near = range(floor(we.quantity) - slack + 1, ceil(we.quantity) + slack)
    stated = [line.quantity for line in they.lines if line.quantity is not None]
    wholes = [kwh for kwh in near if not stated or kwh == sum(stated)]
    # Each further line is rounded on its own, and may have had a kWh at another price.
    spread = grosze(max(we.prices) - min(we.prices)) * slack + max(len(they.lines) - 1, 0)
    return any(abs(grosze(kwh * price) - they.net) <= spread for kwh in wholes)


def _is_moved(ours: Sequence[BillLine], theirs: Sequence[BillLine], slack: int) -> bool:
    own, other = _Sum(ours).quantity, _Sum(theirs).quantity
    if own is None or other is None:
        return {line.zone for line in ours} != {line.zone for line in theirs}
    by_zone = _paired(ours, theirs, lambda line: line.zone).values()
    gaps = [(_Sum(we).quantity or Decimal(0)) - (_Sum(they).quantity or Decimal(0)) for we, they in by_zone]
    changed = sum(abs(gap) >= 1 for gap in gaps)
    return abs(own - other) < slack and changed > 1


def _energy_cause(we: _Sum, they: _Sum, slack: int, *, is_moved: bool) -> Cause:
    if we.quantity is None or they.quantity is None:
        return Cause.ZONE if is_moved else Cause.AMOUNT
    if abs(we.quantity - they.quantity) >= slack:
        return Cause.ZONE if is_moved else Cause.KWH
    if they.prices != we.prices:
        return Cause.RATE
    return Cause.KWH if we.quantity != they.quantity else Cause.AMOUNT


def _monthly_cause(we: _Sum, they: _Sum, band_prices: Collection[Decimal]) -> Cause:
    is_as_long = they.quantity is None or we.quantity is None or abs(they.quantity - we.quantity) < Decimal("0.002")
    if we.bands and they.bands:
        if we.bands != they.bands:
            return Cause.BAND
    elif any(
        price in they.prices or (not they.prices and grosze(price * (we.quantity or 0)) == they.net)
        for price in set(band_prices) - we.prices
    ):
        return Cause.BAND
    return Cause.RATE if they.prices != we.prices and (they.prices or is_as_long) else Cause.AMOUNT


def _beyond_rounding(found: Sequence[Difference], allowed: Grosze) -> Iterator[Difference]:
    """Small differences count only if together they pass the point's allowance."""
    small = sum(one.gap for one in found if abs(one.gap) <= allowed)
    return (one for one in found if abs(one.gap) > allowed or abs(small) > allowed)
