"""Bilans's own price file: series, start, minutes and pln_per_mwh."""

from collections import defaultdict

import numpy as np

from marketdata.market import PRICE_SERIES
from marketdata.readers.numbers import scaled
from marketdata.readers.source import Feedback, Source
from marketdata.readers.table import Row, Table
from marketdata.series import PRICE_SCALE, Prices

_LARGEST_PLN_PER_MWH = 1_000_000


def read(source: Source, feedback: Feedback) -> dict[str, Prices]:
    table = Table(source, required=("series", "start", "minutes", "pln_per_mwh"), feedback=feedback)
    prices: dict[str, dict[int, tuple[int, int]]] = defaultdict(dict)
    for row in table.rows():
        series, quarters, price = _series(row), _quarters(row), _price(row)
        if price is None:
            continue
        for quarter in quarters:
            earlier_price, earlier_row = prices[series].setdefault(quarter, (price, row.number))
            if earlier_price != price:
                raise row.error(f"{series} at {row.text('start')} has another price in row {earlier_row}")
    return {series: _as_series(by_quarter) for series, by_quarter in prices.items()}


def _series(row: Row) -> str:
    series = row.text("series").casefold()
    if series not in PRICE_SERIES:
        raise row.error(f"series {row.text('series')!r} is not one of {', '.join(PRICE_SERIES)}")
    return series


def _quarters(row: Row) -> range:
    first, minutes = row.parse("start", row.table.quarter), row.integer("minutes")
    if minutes is None or minutes not in (15, 60):
        raise row.error(f"minutes {row.text('minutes')!r} is neither 15 nor 60")
    if minutes == 60 and first % 4:
        raise row.error(f"start {row.text('start')!r} is not on the hour, as an hourly price must be")
    return range(first, first + minutes // 15)


def _price(row: Row) -> int | None:
    price = row.parse("pln_per_mwh", row.table.measurement)
    if price is not None and abs(price) >= _LARGEST_PLN_PER_MWH:
        raise row.error(f"pln_per_mwh {row.text('pln_per_mwh')!r} is beyond any market's limits")
    return None if price is None else scaled(price, PRICE_SCALE)


def _as_series(by_quarter: dict[int, tuple[int, int]]) -> Prices:
    prices = Prices.missing(range(min(by_quarter) // 4, max(by_quarter) // 4 + 1))
    slots = np.array(list(by_quarter)) - prices.first_hour * 4
    prices.values[slots] = [price for price, _ in by_quarter.values()]
    prices.known[slots] = True
    return prices
