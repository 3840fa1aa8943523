"""The customer's share of what their battery earns, and the wallet that it goes into."""

from collections import Counter
from fractions import Fraction

import numpy as np

from marketdata.periods import Period
from marketdata.series import Mask
from marketdata.telemetry import Telemetry
from tariffs.catalogue.rules import BatteryServices
from tariffs.engine.agreement import Agreement, Segment, Terms
from tariffs.engine.arbitrage import arbitrage, backup_quarters
from tariffs.engine.backups import backup_fees, start_day
from tariffs.engine.basis import Basis
from tariffs.engine.lines import item_line
from tariffs.engine.statement import Battery, Earnings, Line
from tariffs.engine.units import Grosze, divide, scale


def is_served(terms: Terms) -> bool:
    return terms.offer.battery is not None and terms.battery_kwh > 0


def served_quarters(segments: list[Segment]) -> Mask:
    return np.concatenate([np.full(len(days.hours) * 4, is_served(terms)) for days, terms in segments])


def unserved_days(segments: list[Segment]) -> tuple[Period, ...]:
    return tuple(days for days, terms in segments if not is_served(terms))


def free_backups(agreement: Agreement, rule: BatteryServices, year: int) -> int:
    """Less those that were used before a takeover."""
    return rule.free_backups - agreement.opening.backups_used.get(year, 0)


def backup_lines(basis: Basis, rule: BatteryServices) -> list[Line]:
    fees = Counter(
        fee
        for year in range(basis.period.start.year, basis.period.last.year + 1)
        for backup, fee in backup_fees(
            basis.agreement.backups, year=year, free=free_backups(basis.agreement, rule, year)
        )
        if start_day(backup) in basis.period
    )
    return [item_line("backup_fee", fee, count) for fee, count in fees.items()]


def _rounded(amount: Fraction) -> Grosze:
    return divide(amount.numerator, amount.denominator)


def _earnings(basis: Basis, rule: BatteryServices, telemetry: Telemetry) -> Earnings:
    served = served_quarters(basis.segments)
    trade = arbitrage(
        telemetry=telemetry,
        period=basis.period,
        backups=basis.agreement.backups,
        rule=rule,
        market=basis.market,
        served=served,
    )
    measured, profit = trade.telemetry, trade.profit()
    by_the_hour = bool(measured.by_the_hour.any() and (measured.by_the_hour == measured.known).all())
    return Earnings(
        profit=_rounded(profit),
        share=rule.share,
        customer_share=max(scale(profit.numerator, rule.share, per=profit.denominator), 0),
        charged_wh=int(measured.charge_wh[trade.counted].sum()),
        discharged_wh=int(measured.discharge_wh[trade.counted].sum()),
        charge_cost=_rounded(trade.value(measured.charge_wh)),
        discharge_value=_rounded(trade.value(measured.discharge_wh)),
        interval_minutes=60 if by_the_hour else 15,
        counted_quarters=int(trade.counted.sum()),
        backup_quarters=int((served & trade.in_backup).sum()),
        uncontrolled_quarters=int((served & ~trade.in_backup & measured.known & ~measured.controlled).sum()),
        missing_quarters=int((served & ~trade.in_backup & ~measured.known).sum()),
    )


def settle_battery(basis: Basis, rule: BatteryServices, telemetry: Telemetry, *, still_due: Grosze) -> Battery | None:
    """None where there is neither a battery nor anything in the wallet."""
    grid_share = sum(share.amount for share in basis.agreement.grid_shares if share.day in basis.period)
    if not (basis.opening.wallet or grid_share or any(is_served(terms) for _, terms in basis.segments)):
        return None
    earnings = _earnings(basis, rule, telemetry)
    available = basis.opening.wallet + earnings.customer_share + grid_share
    used = min(available, max(still_due, 0))
    following = basis.next_terms
    ends = following is None or following.offer.battery is None or basis.period.end == basis.terms.term_end
    return Battery(
        earnings=earnings,
        backups=sum(start_day(backup) in basis.period for backup in basis.agreement.backups),
        opening=basis.opening.wallet,
        grid_share=grid_share,
        used=used,
        paid_out=available - used if ends else 0,
        closing=0 if ends else available - used,
        windows=tuple(b for b in basis.agreement.backups if backup_quarters([b], basis.period.hours).any()),
        unserved=unserved_days(basis.segments),
    )
