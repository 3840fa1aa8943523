"""What a kWh more or less does to the customer's bill, in gross złoty. Estimates, hence floats."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache

import numpy as np
from msgspec import Struct

from marketdata.market import Market
from marketdata.periods import DAY, Period
from marketdata.series import Integers
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.rates import ANY, RateTable
from tariffs.catalogue.rules import ZonePrices
from tariffs.engine.agreement import Agreement, Terms
from tariffs.engine.dated_rates import rate_schedule, tax_on
from tariffs.engine.indexation import indexation_dates
from tariffs.engine.missing import Missing
from tariffs.engine.operator_rates import rate_groups
from tariffs.engine.storage import lapse_date
from tariffs.engine.zone_masks import zone_mask
from tariffs.engine.zone_prices import PriceSet, price_history
from tariffs.planning.forecast import HISTORY_DAYS, Floats

OUTLOOK_DAYS = 30


class BillEffects(Struct, frozen=True, eq=False):
    """All but `zone_of_hour` are by zone."""

    zone_of_hour: Integers
    import_fee: Floats
    """Distribution on an hour's balanced import, which storage does not cover."""
    taken_cost: Floats
    """Of a kWh less in the zone's storage."""
    added_worth: Floats
    """Of a kWh more; never above `taken_cost`."""


def _energy_prices(terms: Terms, day: date, market: Market, rates: RateTable) -> PriceSet:
    """An indexation whose figure is not yet out holds a bill, but a plan makes do with the price before it."""
    rule = terms.offer.energy
    if not isinstance(rule, ZonePrices):
        raise Missing("terms", f"The offer {terms.offer.code} has no zone prices to plan a battery by")
    try:
        return price_history(terms, rule, before=day + DAY, market=market, rates=rates).prices[-1][1]
    except Missing as missing:
        if missing.cause != "indices":
            raise
        return _energy_prices(terms, max(indexation_dates(terms, before=day + DAY)) - DAY, market, rates)


@lru_cache(maxsize=1024)
def _import_fees(
    rates: RateTable, day: Period, operator: str, groups: tuple[str, ...], zones: tuple[str, ...]
) -> tuple[float, ...]:
    def fee(component: str, variant: str = ANY) -> Decimal:
        return sum((net for _, net in rate_schedule(rates, day, component, (variant,), operator, groups)), Decimal(0))

    in_every_zone = fee("quality") + fee("oze") + fee("cogeneration")
    return tuple(float(fee("network_variable", zone) + in_every_zone) for zone in zones)


def _masks(catalogue: Catalogue, agreement: Agreement, terms: Terms, days: Period) -> tuple[tuple[str, ...], Integers]:
    """Cut from whole months where it can be, since the engine keeps those."""
    months = [Period.month_of(part.start) for part in days.months()]
    try:
        parts = [zone_mask(catalogue, agreement.operator, terms, month) for month in months]
    except Missing:
        return zone_mask(catalogue, agreement.operator, terms, days)
    first = days.hours.start - months[0].hours.start
    return parts[-1][0], np.hstack([masks for _, masks in parts])[:, first : first + len(days.hours)]


def _outlook(agreement: Agreement, terms: Terms, day: date, metered_wh: Floats, catalogue: Catalogue) -> Floats | None:
    """How each zone's storage would change in the coming month if the meter went on as it has."""
    read = ~np.isnan(metered_wh)
    if not read.any():
        return None
    try:
        past = Period(day - (HISTORY_DAYS + 1) * DAY, day)
        masks = _masks(catalogue, agreement, terms, past)[1]
    except Missing:
        return None
    change: Floats = masks[:, -len(read) :] @ np.where(read, -metered_wh, 0) * (24 * OUTLOOK_DAYS / read.sum())
    return change


def bill_effects(
    *,
    day: date,
    agreement: Agreement,
    terms: Terms,
    metered_wh: Floats,
    stored_wh: Mapping[str, int],
    margin_wh: int,
    market: Market,
    catalogue: Catalogue,
) -> BillEffects:
    """A zone counts as short, or as having kWh to spare, only if its outlook says so by `margin_wh`.

    In doubt, a kWh taken costs the full price and a kWh added is worth what spare ones are.
    """
    rates, period, storage = catalogue.rates, Period.through(day, day), terms.offer.storage
    zones, masks = _masks(catalogue, agreement, terms, period)
    gross = 1 + float(tax_on(rates, "vat", day)) / 100
    prices = _energy_prices(terms, day, market, rates)
    if unpriced := [zone for zone in zones if zone not in prices]:
        raise Missing("terms", f"The offer {terms.offer.code} has no {terms.group} price for {unpriced[0]}")
    full = np.array([float(prices[zone]) * gross for zone in zones])
    fees = np.zeros(len(zones))
    if terms.offer.distribution:
        fees += _import_fees(rates, period, agreement.operator, rate_groups(terms, rates), zones)
    if not (storage and terms.is_prosumer):
        # Export earns nothing, so the energy is as much a fee on import as distribution is.
        return BillEffects(masks.argmax(axis=0), fees * gross + full, full * 0, full * 0)

    spending = storage.spending if terms.spend_storage else None
    spare = np.minimum(float(spending.price) * gross if spending else 0.0, full)
    taken, added = full, spare
    if (change := _outlook(agreement, terms, day, metered_wh, catalogue)) is not None:
        balance = change + [stored_wh.get(zone, 0) for zone in zones]
        if storage.nets_across_zones:
            balance[:] = balance.sum()
        added = np.where(balance < -margin_wh, full, spare)
        # A surplus that is neither spent nor about to lapse may yet cover a winter's import.
        if spending or (lapse_date(agreement, terms, storage) - day).days < OUTLOOK_DAYS:
            taken = np.where(balance > margin_wh, spare, full)
    return BillEffects(masks.argmax(axis=0), fees * gross, taken, added)
