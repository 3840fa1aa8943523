"""The market prices that matter to a contract, beside its energy."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

import numpy as np

from billing.insight.energy import Energy, Interval
from billing.insight.supply import Supply
from marketdata.market import Market
from marketdata.periods import Period, hour_of
from marketdata.series import PRICE_SCALE, WHOLE_HOUR, Integers, Prices, Readings
from tariffs.catalogue.rules import SpotPrice
from tariffs.engine.agreement import Terms
from tariffs.engine.basis import Basis
from tariffs.engine.bonus import dynamic_bonus
from tariffs.engine.missing import Missing
from tariffs.engine.net_billing import is_net_billed
from tariffs.engine.spot import exact_dot, spot_prices
from tariffs.engine.state import State
from tariffs.engine.units import divide
from tariffs.engine.usage import interval_usage
from tariffs.engine.zone_prices import zone_schedules

Kind = Literal["spot", "bonus", "rce"]


@dataclass(frozen=True, eq=False)
class MarketPrices:
    """Figures are złoty a MWh, rounded to the grosz for display; None where a price that counts is not known."""

    kind: Kind
    quarters: Prices
    weights: Integers
    """Import for the spot price, export for RCE, and time for the bonus."""

    def mean(self, days: Period) -> Decimal | None:
        offset = (days.hours.start - self.quarters.first_hour) * 4
        slots = slice(offset, offset + len(days.hours) * 4)
        values, weights = self.quarters.values[slots], self.weights[slots]
        if not weights.any() or not self.quarters.known[slots][weights > 0].all():
            return None
        return _rounded(exact_dot(weights, np.maximum(values, 0) if self.kind == "rce" else values), int(weights.sum()))

    def of(self, interval: Interval) -> Decimal | None:
        offset = (hour_of(interval.start_at) - self.quarters.first_hour) * 4 + interval.start_at.minute // 15
        slots = slice(offset, offset + interval.minutes // 15)
        values = self.quarters.values[slots].tolist()
        return _rounded(sum(values), len(values)) if self.quarters.known[slots].all() else None


def _rounded(total: int, weight: int) -> Decimal:
    return Decimal(divide(total * 100, weight * PRICE_SCALE)).scaleb(-2)


def series_of(terms: Terms) -> tuple[Kind, tuple[str, ...]] | None:
    if isinstance(terms.offer.energy, SpotPrice):
        return "spot", terms.offer.energy.series
    if terms.offer.bonus:
        return "bonus", (terms.offer.bonus.series,)
    return ("rce", ("rce",)) if is_net_billed(terms) and terms.prosumer_scheme == "net_billing_rce" else None


def prices_that_matter(supply: Supply, days: Period) -> tuple[Kind, tuple[str, ...]] | None:
    """Those of the latest terms, among these days', that have any."""
    return next(filter(None, (series_of(terms) for _, terms in supply.agreement.segments(days)[::-1])), None)


def market_prices(supply: Supply, energy: Energy, market: Market) -> MarketPrices | None:
    if (found := prices_that_matter(supply, energy.days)) is None:
        return None
    kind, series = found
    prices, segments = spot_prices(market, series, energy.days)[0], supply.agreement.segments(energy.days)
    applies = np.repeat([series_of(t) == found for _, t in segments], [len(days.hours) * 4 for days, _ in segments])
    prices = Prices(prices.first_hour, prices.values, prices.known & applies)
    if kind == "bonus":
        return MarketPrices(kind, prices, prices.known.astype(np.int64))
    weights = np.repeat(energy.billed.import_wh if kind == "spot" else energy.billed.export_wh, 4)
    if kind == "spot" and energy.readings.minutes == 15:
        by_quarter = ((energy.readings.flags & WHOLE_HOUR) == 0) & ~np.repeat(energy.has_pv, 4)
        weights = np.where(by_quarter, energy.readings.import_wh * 4, weights)
    return MarketPrices(kind, prices, weights * np.repeat(energy.known, 4) * applies)


def bonus_days(supply: Supply, energy: Energy, market: Market) -> set[date]:
    """The days whose known export earns the bonus. One that has no prices yet is not among them."""
    hourly, agreement, found = energy.hourly, supply.agreement, set[date]()
    taken, given = hourly.import_wh * energy.known, hourly.export_wh * energy.known
    known = Readings(hourly.first_hour, 60, taken, given, np.zeros_like(hourly.flags))

    def search(days: Period, terms: Terms) -> None:
        assert terms.offer.bonus
        segments, catalogue = [(days, terms)], supply.catalogue
        usage = interval_usage(
            readings=known, period=days, segments=segments, operator=agreement.operator, catalogue=catalogue
        )
        basis = Basis(agreement, days, segments, terms, known, usage, State(), market, catalogue)
        found.update(one.day for one in dynamic_bonus(basis, terms.offer.bonus, zone_schedules(basis)[0])[1].days)

    for segment, terms in agreement.segments(energy.days):
        for month in segment.months() if terms.offer.bonus else ():
            try:
                search(month, terms)
            except Missing:
                for day in month.days():
                    with suppress(Missing):
                        search(Period.through(day, day), terms)
    return found
