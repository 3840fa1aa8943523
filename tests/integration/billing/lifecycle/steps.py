"""Contracts at each stage of life, made through the product's own steps. All data is made up."""

from datetime import UTC, date, datetime, time
from decimal import Decimal

from billing.contracts.models import Customer, Point
from billing.letters.queries import letters
from billing.lifecycle import applying, queries, supply
from billing.lifecycle.signing import Signature
from marketdata import operations as marketdata
from marketdata.market import IndexValue
from portal.accounts.onboarding.operations import sign
from tests import factories

ANSWERS = {
    **dict.fromkeys(("own_use", "household", "battery_from_group", "app_connected", "internet"), True),
    **dict.fromkeys(("energy_business", "arrears", "other_offer", "pv_from_group", "clean_air_prefinancing"), False),
    "voltage_kv": "0.4",
    "battery_order_date": "2025-11-17",
}
PROSUMER = {"group": "G12w", "pv_kwp": Decimal("6.5"), "battery_kwh": Decimal("10.24")}
TERMS = {
    "dynamic-1to1": PROSUMER,
    "balance-1to1-36": PROSUMER,
    "balance-1to1-24": PROSUMER,
    "spot-business": {
        "group": "C11",
        "kt": Decimal("87.13"),
        "contracted_kw": Decimal(12),
        "term_months": 12,
        "planned_monthly_kwh": Decimal(1370),
    },
    **{f"bundle-{size}": {"group": "G11", "term_months": 12} for size in (120, 160, 240, 330)},
    "standard": {"group": "G12"},
}


def day(text):
    """A day of 2026 as `03-29`, or any as `2027-03-29`."""
    return date.fromisoformat(text if len(text) > 5 else f"2026-{text}")


def on(text):
    """Who acts, and when."""
    return {"by": "clerk@example.com", "now": datetime.combine(day(text), time(10), UTC)}


def applied(offer="bundle-120", number=1, *, kind=None, point=None, answers=None, start="03-01", **terms):
    kind = kind or ("company" if offer == "spot-business" else "consumer")
    customer = Customer(
        name=f"Klient Testowy {number}",
        kind=kind,
        tax_id="" if kind == "consumer" else "1234563218",
        address=f"ul. Domowa {number}, 61-001 Poznań",
        email=f"klient{number}@example.com",
    )
    return applying.apply(
        customer=customer,
        point=point
        or Point(
            ppe=factories.ppe(number),
            operator="enea" if offer != "spot-business" else "energa",
            address="ul. Testowa 7, 61-001 Poznań",
        ),
        offer_code=offer,
        start_date=day(start),
        terms=TERMS[offer] | terms,
        answers=ANSWERS | {"household": kind == "consumer"} | (answers or {}),
        **on("02-02"),
    )


def signature(signed_on="02-03", place="distance", early=False):
    return Signature(signed_date=day(signed_on), place=place, form="electronic", early_supply_requested=early)


def signed(*args, signed_on="02-03", place="distance", early=False, **options):
    contract = applied(*args, **options)
    sign(contract=contract, signature=signature(signed_on, place, early), **on(signed_on))
    return contract


def ready(*args, **options):
    contract = signed(*args, **options)
    for condition in queries.conditions(contract):
        supply.record_condition(contract=contract, condition=condition, met_date=day("02-03"), **on("02-25"))
    return contract


def supplied(*args, readings=True, **options):
    contract = ready(*args, **options)
    supply.start_supply(contract=contract, start_date=day("03-01"), **on("03-02"))
    if readings:
        factories.add_readings(contract.point.ppe, factories.household())
    return contract


def store_index(series, period, value, published):
    marketdata.store_indices([IndexValue(series, period, Decimal(value), day(published))], now=factories.NOW)


def kinds(contract):
    return list(contract.events.values_list("kind", flat=True))


def sent(contract, topic):
    return list(letters().filter(contract=contract, topic=topic).order_by("pk"))
