"""Some days' energy with the prices that matter, as the pages and the downloads take it."""

from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from billing.insight.energy import Energy, Interval, Total, energy_of
from billing.insight.prices import MarketPrices, bonus_days, market_prices, prices_that_matter
from billing.insight.supply import Supply
from marketdata import queries as marketdata
from marketdata.market import Market
from marketdata.periods import Period


@dataclass(frozen=True)
class Report:
    supply: Supply
    energy: Energy
    market: Market | None
    prices: MarketPrices | None

    @property
    def has_pv(self) -> bool:
        return bool(self.energy.has_pv.any())

    @property
    def has_zones(self) -> bool:
        return len(self.energy.zones) > 1

    @property
    def has_quarters(self) -> bool:
        return self.energy.readings.minutes == 15

    @property
    def price_name(self) -> str:
        names = {"spot": _("Spot price"), "bonus": _("Exchange price"), "rce": "RCE"}
        return f"{names[self.prices.kind]}, zł/MWh" if self.prices else ""

    def bonus_days(self) -> set[date]:
        return bonus_days(self.supply, self.energy, self.market) if self.market else set()


def report_of(supply: Supply, days: Period, *, version: int | None = None) -> Report | None:
    if (energy := energy_of(supply, days, version=version)) is None:
        return None
    market = marketdata.market(version=version) if prices_that_matter(supply, energy.days) else None
    return Report(supply, energy, market, market_prices(supply, energy, market) if market else None)


def figures(report: Report, of: Total | Interval) -> tuple[int | None, ...]:
    return (of.raw_import_wh, of.raw_export_wh, of.import_wh, of.export_wh) if report.has_pv else (of.import_wh,)


def quality_name(interval: Interval) -> str:
    if interval.quality == "measured":
        return ""
    return {"estimated": _("estimate"), "doubtful": _("being checked"), "missing": _("no reading")}[interval.quality]
