"""The arithmetic of forecast invoices: what each one adds, and which period's invoice takes it off again."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from msgspec.structs import astuple, replace

from marketdata.periods import Period
from tariffs.engine.agreement import Agreement
from tariffs.engine.lines import with_vat
from tariffs.engine.state import State
from tariffs.engine.statement import Credit, Deduction, Excise, Forecast, Line, Statement, ZoneEnergy
from tariffs.engine.units import Grosze, round_to

QUANTITY_PLACES = 6


def of_period(forecasts: Sequence[Statement], agreement: Agreement, period: Period) -> list[Statement]:
    """Each belongs with its first day; or with the contract's nearest one, if its dates have moved since."""
    first, last = agreement.first_billed_day, agreement.last_day or date.max
    return [one for one in forecasts if min(max(one.days.start, first), last) in period]


def deduction_of(forecast: Statement) -> Deduction:
    return Deduction(
        days=forecast.days,
        net=forecast.net,
        distribution=sum(line.net for line in forecast.lines if line.section == "distribution"),
        vat_percent=forecast.vat_percent,
        vat=forecast.vat,
        credits=forecast.credits,
        excise=forecast.excise,
    )


def trued_up(bill: Statement, forecasts: Sequence[Statement], agreement: Agreement) -> Statement:
    """`forecasts` may be those of any of the contract's periods."""
    own = of_period(forecasts, agreement, bill.period)
    return replace(bill, deducted=tuple(map(deduction_of, own))) if own else bill


def forecast_from(so_far: Statement, earlier: Sequence[Statement], *, period: Period, about: Forecast) -> Statement:
    """`so_far` is the period priced to the month's end. The result holds no balance, and so moves none."""
    lines = _new_lines(so_far, earlier)
    net, vat = sum(line.net for line in lines), _new_vat(so_far, lines, earlier)
    credits = Counter[str]()
    energy: dict[str, list[int]] = {}
    for sign, one in _signed(so_far, earlier):
        credits.update({credit.code: sign * credit.amount for credit in one.credits})
        for zone in one.energy:
            known = energy.get(zone.zone, [0] * 4)
            energy[zone.zone] = [total + sign * wh for total, wh in zip(known, astuple(zone)[1:], strict=True)]
    return Statement(
        ppe=so_far.ppe,
        period=period,
        offer=so_far.offer,
        offer_version=so_far.offer_version,
        offer_name=so_far.offer_name,
        operator=so_far.operator,
        group=so_far.group,
        is_prosumer=so_far.is_prosumer,
        reading_kind=so_far.reading_kind,
        energy=tuple(ZoneEnergy(zone, *figures) for zone, figures in energy.items()),
        lines=lines,
        net=net,
        vat_percent=so_far.vat_percent,
        vat=vat,
        gross=net + vat,
        credits=tuple(Credit(code, amount) for code, amount in credits.items() if amount),
        due=net + vat - sum(credits.values()),
        excise=Excise(
            so_far.excise.wh - sum(one.excise.wh for one in earlier),
            so_far.excise.amount - sum(one.excise.amount for one in earlier),
        ),
        closing=State(),
        term_last_date=so_far.term_last_date,
        indexations=tuple(one for one in so_far.indexations if not earlier or one.day in about.days),
        sample_prices=so_far.sample_prices,
        vat_by_line=so_far.vat_by_line,
        forecast=about,
    )


def _signed(so_far: Statement, earlier: Sequence[Statement]) -> list[tuple[int, Statement]]:
    return [(1, so_far), *((-1, one) for one in earlier)]


def _new_lines(so_far: Statement, earlier: Sequence[Statement]) -> tuple[Line, ...]:
    totals: dict[Line, tuple[Fraction, Grosze]] = {}
    for sign, one in _signed(so_far, earlier):
        for line in one.lines:
            days = line.days if line.is_passed_on else None
            blank = replace(line, quantity=Decimal(0), net=0, days=days, exact_quantity=None)
            quantity, net = totals.get(blank, (Fraction(0), 0))
            exact = Fraction(*line.exact_quantity) if line.exact_quantity else Fraction(line.quantity)
            totals[blank] = quantity + sign * exact, net + sign * line.net
    lines = [_filled(blank, quantity, net) for blank, (quantity, net) in totals.items() if quantity or net]
    return tuple(sorted(lines, key=lambda line: line.section == "distribution"))


def _filled(blank: Line, quantity: Fraction, net: Grosze) -> Line:
    shown = Decimal(quantity.numerator) / quantity.denominator
    if round_to(shown, 3) == quantity:
        return replace(blank, quantity=shown, net=net)
    exact = (quantity.numerator, quantity.denominator)
    return replace(blank, quantity=round_to(shown, QUANTITY_PLACES), net=net, exact_quantity=exact)


def _new_vat(so_far: Statement, lines: Sequence[Line], earlier: Sequence[Statement]) -> Grosze:
    """A forecast has one rate. What earlier ones taxed at another is left for the period's invoice to restate."""
    rate = so_far.vat_percent
    if so_far.vat_by_line:
        return sum(with_vat(line.net, rate) - line.net for line in lines)
    alike = [one for one in earlier if one.vat_percent == rate]
    net = sum(line.net for line in lines) + sum(one.net for one in alike)
    return with_vat(net, rate) - net - sum(one.vat for one in alike)
