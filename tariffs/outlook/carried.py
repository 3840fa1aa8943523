"""A catalogue and a market in which the latest known figures go on. They are for forecasts alone."""

import re
from datetime import date
from decimal import Decimal
from functools import lru_cache

import numpy as np
from msgspec.structs import replace

from marketdata.indices import period_start
from marketdata.market import IndexValue, Market
from marketdata.periods import Period
from marketdata.series import Prices
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.rates import ANY, Rate
from tariffs.outlook.seasons import Seasons, whole_days

NO_CHANGE = Decimal(100)


@lru_cache(maxsize=4)
def carried_catalogue(catalogue: Catalogue) -> Catalogue:
    """A rate goes on unless its fee has later rates, for the same group or for a wider one."""
    ends: dict[tuple[str, str, str], date] = {}
    for rate in catalogue.rates.all:
        fee = (rate.operator, rate.group, rate.component)
        ends[fee] = max(ends.get(fee, date.min), rate.last_date or date.max)

    def is_last(rate: Rate) -> bool:
        wider = ((who, group, rate.component) for who in (rate.operator, ANY) for group in (rate.group, ANY))
        return rate.last_date == max(ends.get(fee, date.min) for fee in wider)

    rates = [replace(rate, last_date=None) if is_last(rate) else rate for rate in catalogue.rates.all]
    return Catalogue(
        offers=catalogue.offers, rates=rates, zone_hours=catalogue.zone_hours, operators=catalogue.operators
    )


def carried_market(market: Market, days: Period) -> Market:
    """Made for whole years, so that customers share one, and with it the engine's caches."""
    return _carried_market(market, Period(date(days.start.year, 1, 1), date(days.last.year + 1, 1, 1)))


@lru_cache(maxsize=16)
def _carried_market(market: Market, days: Period) -> Market:
    return _CarriedMarket(market, days)


class _CarriedMarket(Market):
    def __init__(self, real: Market, days: Period) -> None:
        super().__init__()
        self._real, self._days = real, days

    def prices(self, series: str) -> Prices:
        """Last year's same weeks, since cheap hours go with the sun. A series with no whole day stays as it is."""
        if series not in self._prices:
            real = self._real.prices(series)
            layers = [real]
            if known := whole_days(real.first_hour, np.asarray(real.known.reshape(-1, 4).all(axis=1))):
                values = real.values.reshape(-1, 4)[Seasons(known).hours_for(self._days) - real.first_hour].ravel()
                layers.insert(0, Prices(self._days.hours.start, values, np.ones(len(values), np.bool_)))
            self._prices[series] = Prices.merged(layers)
        return self._prices[series]

    def index_periods(self, series: str) -> list[str]:
        periods = self._real.index_periods(series)
        if periods or series == "tgeozea":
            return periods
        return [str(self._days.start.year - 10)]

    def publications(self, series: str, period: str) -> list[IndexValue]:
        real = self._real.publications(series, period)
        if any(entry.value is not None for entry in real):
            return real
        value = self._assumed(series, period)
        return real if value is None else [IndexValue(series, period, value, period_start(period))]

    def _assumed(self, series: str, period: str) -> Decimal | None:
        if series == "rcem":
            return self._latest(series, ending=period[-3:], otherwise=self._latest(series))
        if contract := re.fullmatch(r"(.+)-(\d\d)", series):
            years = sorted(range(100), key=lambda year: abs(year - int(contract[2])))
            return next(filter(None, (self._latest(f"{contract[1]}-{year:02d}") for year in years)), NO_CHANGE)
        return self._latest(series, otherwise=None if series in ("tgeozea", "green_obligation") else NO_CHANGE)

    def _latest(self, series: str, *, ending: str = "", otherwise: Decimal | None = None) -> Decimal | None:
        periods = (period for period in reversed(self._real.index_periods(series)) if period.endswith(ending))
        return next((value for period in periods if (value := self._real.index(series, period)) is not None), otherwise)
