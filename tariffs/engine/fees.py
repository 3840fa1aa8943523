"""The seller's own fees, and one-off charges."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache

from marketdata.periods import DAY, Period
from tariffs.catalogue.rules import MonthlyFee
from tariffs.engine.agreement import Charge, Segment, Terms
from tariffs.engine.basis import Basis
from tariffs.engine.lines import ONCE, MonthlyCharge, item_line, monthly_lines
from tariffs.engine.statement import Line
from tariffs.engine.units import grosze


def months_begun(basis: Basis, is_charged: Callable[[Terms], object]) -> Iterator[Segment]:
    """The months for which a whole-month fee falls due here. A month that two periods share is paid once.

    After a withdrawal such a fee is prorated, so every part of a month counts.
    """
    agreement = basis.agreement
    for segment, terms in basis.segments:
        for days in segment.months() if is_charged(terms) else ():
            first = days.start
            is_first = first.day == 1 or first == agreement.start
            if is_first or agreement.withdrawal or not is_charged(agreement.terms_on(first - DAY)):
                yield days, terms


def _fee(terms: Terms, code: str, prorated: bool) -> MonthlyFee | None:
    return next((fee for fee in terms.monthly_fees if (fee.code, fee.prorated) == (code, prorated)), None)


def _monthly_fee_lines(basis: Basis, code: str, prorated: bool) -> tuple[Line, ...]:
    stretches = basis.segments if prorated else months_begun(basis, lambda terms: _fee(terms, code, prorated))
    charges: tuple[MonthlyCharge, ...] = tuple(
        (days, fee.price, ONCE) for days, terms in stretches if (fee := _fee(terms, code, prorated))
    )
    return monthly_lines(code, "sale", charges, prorated=prorated or bool(basis.agreement.withdrawal))


@lru_cache(maxsize=4096)
def _whole_month_lines(fees: tuple[MonthlyFee, ...], period: Period) -> tuple[Line, ...]:
    """What `_monthly_fee_lines` comes to in the usual case: one set of terms, from a month's first day."""
    return tuple(
        line
        for fee in fees
        for line in monthly_lines(
            fee.code,
            "sale",
            tuple((days, fee.price, ONCE) for days in ([period] if fee.prorated else period.months())),
            prorated=fee.prorated,
        )
    )


def fee_lines(basis: Basis) -> list[Line]:
    if len(basis.segments) == 1 and basis.period.start.day == 1 and not basis.agreement.withdrawal:
        lines = list(_whole_month_lines(basis.terms.monthly_fees, basis.period))
    else:
        fees = (fee for _, terms in basis.segments for fee in terms.monthly_fees)
        kinds = dict.fromkeys((fee.code, fee.prorated) for fee in fees)
        lines = [line for code, prorated in kinds for line in _monthly_fee_lines(basis, code, prorated)]
    if (price := basis.terms.offer.fees.invoice.get(basis.terms.delivery)) is not None:
        lines.append(item_line("invoice_fee", price))
    if basis.period.last in basis.agreement.extra_settlements:
        by_cycle = {int(cycle): fee for cycle, fee in basis.terms.offer.fees.extra_settlement.items()}
        if (price := by_cycle.get(basis.terms.cycle_months)) is not None:
            lines.append(item_line("extra_settlement_fee", price))
    if charges := [(one.code, one.price) for one in _charges(basis) if not one.operator_days]:
        lines += [item_line(code, price, count) for (code, price), count in Counter(charges).items()]
    return lines


def passed_on_lines(basis: Basis) -> list[Line]:
    """The charges from the operator's settlement, each with the days that it is for."""
    return [
        Line(one.code, "distribution", ONCE, "item", one.price, grosze(one.price), days=one.operator_days)
        for one in _charges(basis)
        if one.operator_days
    ]


def _charges(basis: Basis) -> list[Charge]:
    return [charge for charge in basis.agreement.charges if charge.day in basis.period]
