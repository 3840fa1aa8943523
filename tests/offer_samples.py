"""A contract on each kind of offer, in the book of `factories.open_book`, for tests of what customers read."""

from datetime import date
from decimal import Decimal

import numpy as np

from billing.lifecycle.amendments.meters import fit_meter, record_reading
from marketdata import operations as marketdata
from marketdata.market import IndexValue
from marketdata.periods import Period
from marketdata.series import PRICE_SCALE, Prices
from tests.factories import NOW, SPRING, add_contract, exchange

FIRM = {"customer_type": "company", "tax_id": "2222222222", "operator": "pge", "group": "C11", "pv_kwp": ""}


def spot(number=1, **columns):
    return add_contract(number, **{"offer": "spot-business", "kt": "89.125", "contracted_kw": "25", **FIRM, **columns})


def negative_prices():
    """Fixing I of −12.34 zł/MWh in June, but for its last day, which only Fixing II covers."""
    june = Period.month_of(date(2026, 6, 1))
    for series, days in (("fixing1", Period(june.start, june.last)), ("fixing2", june)):
        values = np.full(len(days.hours) * 4, -1234 * (PRICE_SCALE // 100), np.int64)
        marketdata.store_prices({series: Prices(days.hours.start, values, np.ones(len(values), np.bool_))}, now=NOW)
    return june


def bundle(number=1, **columns):
    """Read on 10 April, when its meter is replaced, and on 31 May: 500 kWh in 41 days, then 301 kWh in 51."""
    terms = {"offer": "bundle-160", "group": "G11", "pv_kwp": "", "term_months": "36", "remote_read": "no"}
    contract = add_contract(number, readings=None, **{**terms, "packs": "100", **columns})
    at = {"point": contract.point, "by": "test", "now": NOW}
    fit_meter(number="A-17", day=date(2026, 2, 28), opening_import_wh={"all_day": 18_342_000}, **at)
    fit_meter(
        number="B-96",
        day=date(2026, 4, 10),
        closing_import_wh={"all_day": 18_842_000},
        opening_import_wh={"all_day": 3_000},
        **at,
    )
    record_reading(day=SPRING.last, import_wh={"all_day": 304_000}, kind="customer", **at)
    return contract


def rcem(*, march="191.95"):
    prices = {"03": march, "04": "132.92", "05": "216.97"}
    values = [IndexValue("rcem", f"2026-{month}", Decimal(price), NOW.date()) for month, price in prices.items()]
    marketdata.store_indices(values, now=NOW)


def net_billing(number=1, *, series="rcem", **columns):
    rcem()
    marketdata.store_prices({"rce": exchange()}, now=NOW)
    return add_contract(number, offer="standard", group="G11", prosumer_scheme=f"net_billing_{series}", **columns)


def net_metering(number=1, **columns):
    return add_contract(number, offer="standard", prosumer_scheme="net_metering", **columns)
