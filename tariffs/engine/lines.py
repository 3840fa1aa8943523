"""Turning quantities and dated prices into invoice lines: one line for each distinct price."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from marketdata.periods import Period
from tariffs.catalogue.rules import Section
from tariffs.engine.statement import Line, Unit
from tariffs.engine.units import Grosze, Wh, divide, grosze, kwh, scale, share

Schedule = Sequence[tuple[Period, Decimal]]
"""The price on each stretch of days, in order."""


def by_price(schedule: Schedule) -> dict[Decimal, list[Period]]:
    """The earlier price first."""
    stretches: dict[Decimal, list[Period]] = {}
    for days, price in schedule:
        stretches.setdefault(price, []).append(days)
    return stretches


def extent(stretches: Sequence[Period]) -> Period:
    return Period(stretches[0].start, stretches[-1].end)


def net_of(lines: Sequence[Line]) -> Grosze:
    return sum([line.net for line in lines])


def with_vat(net: Grosze, vat_percent: Decimal) -> Grosze:
    return net + scale(net, vat_percent, 100)


def gross_of(lines: Sequence[Line], vat_percent: Decimal, *, by_line: bool) -> Grosze:
    return sum(with_vat(line.net, vat_percent) for line in lines) if by_line else with_vat(net_of(lines), vat_percent)


def energy_line(
    code: str, section: Section, wh: Wh, price: Decimal, *, zone: str | None = None, days: Period | None = None
) -> list[Line]:
    """The line, or none for no energy."""
    return [Line(code, section, kwh(wh), "kWh", price, scale(wh, price, 10), zone, days)] if wh else []


def energy_lines(
    code: str,
    section: Section,
    schedule: Schedule,
    wh_on: Callable[[Period], Wh],
    *,
    zone: str | None = None,
    covered: Wh = 0,
) -> list[Line]:
    """What is not `covered` is shared among the prices in proportion to the energy at each."""
    if len(schedule) == 1:
        return energy_line(code, section, wh_on(schedule[0][0]) - covered, schedule[0][1], zone=zone)
    prices = by_price(schedule)
    weights = [sum(map(wh_on, stretches)) for stretches in prices.values()]
    shares = share(max(sum(weights) - covered, 0), weights)
    return [
        line
        for (price, stretches), wh in zip(prices.items(), shares, strict=True)
        for line in energy_line(
            code, section, wh, price, zone=zone, days=extent(stretches) if len(prices) > 1 else None
        )
    ]


def item_line(code: str, price: Decimal, count: int = 1, *, unit: Unit = "item", variant: str | None = None) -> Line:
    return Line(code, "sale", Decimal(count), unit, price, grosze(price * count), variant=variant)


def months_in(days: Period) -> Fraction:
    return sum((Fraction(part.length, Period.month_of(part.start).length) for part in days.months()), Fraction(0))


MonthlyCharge = tuple[Period, Decimal, Decimal]
"""Days, the price a month, and what the months are multiplied by."""
ONCE = Decimal(1)


@lru_cache(maxsize=8192)
def monthly_lines(
    code: str,
    section: Section,
    charges: tuple[MonthlyCharge, ...],
    *,
    prorated: bool = True,
    unit: Unit = "month",
    variant: str | None = None,
    dated: bool = False,
) -> tuple[Line, ...]:
    """Without proration, each charge is one whole month. `dated` names the days even of a single price."""
    prices = by_price([(days, price) for days, price, _ in charges])
    quantities = dict.fromkeys(prices, Fraction(0))
    for days, price, multiplier in charges:
        quantities[price] += (months_in(days) if prorated else 1) * Fraction(multiplier)
    return tuple(
        Line(
            code=code,
            section=section,
            quantity=Decimal(divide(quantity.numerator * 1000, quantity.denominator)).scaleb(-3),
            unit=unit,
            price=price,
            net=scale(quantity.numerator * 100, price, per=quantity.denominator),
            days=extent(prices[price]) if dated or len(prices) > 1 else None,
            exact_quantity=quantity.as_integer_ratio() if 1000 % quantity.denominator else None,
            variant=variant,
        )
        for price, quantity in quantities.items()
        if quantity
    )
