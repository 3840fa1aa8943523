from decimal import Decimal

import pytest
from msgspec.structs import replace

from tariffs.catalogue.rules import Fees, MonthlyFee, ZonePrices
from tests.pricing import (
    SHIPPED,
    bills,
    catalogue,
    contract,
    credits,
    day,
    index,
    last_bill,
    lines,
    market,
    meter,
    prices,
)

STANDARD = SHIPPED.offer("standard")


def price_list(group, fee=None, **changes):
    """Version 2, from `group = ("G11", {"all_day": "0.6"})`."""
    name, zones = group
    energy = ZonePrices({name: {zone: Decimal(price) for zone, price in zones.items()}}, Decimal("0.005"))
    fees = Fees((MonthlyFee("commercial_fee", Decimal(fee)),) if fee else ())
    return replace(STANDARD, version=2, sample=False, groups=(name,), energy=energy, fees=fees, **changes)


def rcem(**by_month):
    return market(*(index("rcem", month[1:].replace("_", "-"), price) for month, price in by_month.items()))


def totals(bill):
    return bill.net, bill.vat, bill.gross, bill.due


SAME_MONTH = replace(STANDARD.statutory, net_billing=replace(STANDARD.statutory.net_billing, usable_same_month=True))
ENERGA = {"operator": "energa", "annual_kwh": Decimal(9000)}


def test_a_real_g11_bill_whole():
    own = catalogue(offers=[price_list(("G11", {"all_day": "0.6114"}), "16.18")])
    agreement = contract("standard", "2026-02-01", cycle_months=2, pv_kwp=Decimal(0), **ENERGA)
    bill = last_bill(agreement, "2026-03-31", meter({"2026-02-10 20:00": (2_159_000, 0)}), catalogue=own)
    assert (totals(bill), bill.excise.amount, bill.sample_prices) == ((227174, 52250, 279424, 279424), 1080, False)


def test_a_real_net_billing_bill_whole():
    offer = price_list(
        ("G12w", {"peak": "0.6107", "off_peak": "0.3990"}), excise_on_raw_import=True, statutory=SAME_MONTH
    )
    readings = meter(
        {"2026-07-01 20:00": (204_000, 40_000), "2026-07-04 20:00": (266_000, 29_000), "2026-07-06 12:00": (0, 456_000)}
    )
    agreement = contract("standard", "2026-07-01", group="G12w", prosumer_scheme="net_billing_rcem", **ENERGA)
    bill = last_bill(agreement, "2026-07-31", readings, rcem(m2026_07="262.88"), catalogue(offers=[offer]))
    assert [net for code in ("energy", "excise") for *_, net in lines(bill, code)] == [10015, 9456, 20, 15]
    assert (totals(bill), credits(bill)) == ((34351, 7901, 42252, 27508), {"deposit": 14744})


def test_a_real_deposit_of_eight_months():
    months = ["2025-07", "2025-08", "2025-09", "2025-10", "2025-11", "2025-12", "2026-01", "2026-02"]
    exports = dict(zip(months, [387, 500, 352, 134, 35, 1, 0, 52], strict=True))
    published = ["284.83", "214.68", "279.71", "340.84", "382.88", "466.08", "551.96", "339.01"]
    exchange = market(*(index("rcem", *figure) for figure in zip(months, published, strict=True)))
    readings = meter({f"{month}-15 12:00": (0, kwh * 1000) for month, kwh in exports.items()})
    agreement = contract("standard", "2025-07-01", prosumer_scheme="net_billing_rcem")
    assert last_bill(agreement, "2026-03-31", readings, exchange).deposit.closing == 48362


def net_billed(start="2025-03-01", **terms):
    return contract("standard", start, **{"prosumer_scheme": "net_billing_rcem"} | terms)


def test_a_deposit_is_usable_from_the_next_month_and_pays_only_for_energy():
    readings = meter(
        {"2025-03-10 12:00": (0, 1_000_000), "2025-03-10 20:00": (10_000, 0), "2025-04-10 20:00": (10_000, 0)}
    )
    assert credits(last_bill(net_billed(), "2025-03-31", readings)) == {}
    assert "No rcem for 2025-03" in bills(net_billed(), "2025-04-30", readings).held.reason
    april = last_bill(net_billed(), "2025-04-30", readings, rcem(m2025_03="200"))
    assert (april.deposit.added, credits(april), april.deposit.closing) == (24600, {"deposit": 763}, 23837)


def test_the_oldest_deposit_goes_first_and_what_expires_is_refunded_up_to_its_cap():
    readings = meter(
        {"2025-03-10 12:00": (0, 100_000), "2025-04-10 12:00": (0, 100_000), "2025-06-10 20:00": (30_000, 0)}
    )
    statements = bills(net_billed(), "2026-04-30", readings, rcem(m2025_03="200", m2025_04="300")).statements
    # March's 24.60 paid 22.88; April's 36.90 is untouched, and its cap is 20% of 30.00.
    assert [(s.deposit.refunded, s.deposit.lapsed, s.deposit.closing) for s in statements[-3:]] == [
        (0, 0, 3862),
        (172, 0, 3690),
        (600, 3090, 0),
    ]


@pytest.mark.parametrize(("month", "amount"), [("2024-12", 2000), ("2025-01", 2460)])
def test_the_uplift_starts_with_the_export_of_january_2025(month, amount):
    readings = meter({f"{month}-10 12:00": (0, 100_000)})
    bill = last_bill(net_billed("2024-12-01"), "2025-02-28", readings, market(index("rcem", month, "200")))
    assert bill.deposit.closing == amount


def test_rce_values_each_quarter_with_negative_prices_as_zero_and_an_ending_contract_is_refunded():
    exchange = market(rce=prices(None, {"2025-03-10 12:00": "400", "2025-03-10 12:15": "-900"}))
    agreement = net_billed(prosumer_scheme="net_billing_rce", last_day=day("2025-03-20"))
    deposit = last_bill(agreement, "2025-03-31", meter({"2025-03-10 12:00": (0, 100_000)}), exchange).deposit
    assert (deposit.added, deposit.refunded, deposit.lapsed, deposit.closing) == (3690, 900, 2790, 0)


def net_metered(**terms):
    return contract("standard", "2025-03-01", prosumer_scheme="net_metering", **terms)


@pytest.mark.parametrize(("kwp", "billed"), [("10", "20"), ("10.001", "30")])
def test_net_metering_waives_energy_network_and_quality_on_what_it_covers(kwp, billed):
    readings = meter({"2025-03-10 12:00": (0, 100_000), "2025-03-10 20:00": (100_000, 0)})
    bill = last_bill(net_metered(pv_kwp=Decimal(kwp)), "2025-03-31", readings)
    codes = ("energy", "network_variable", "quality", "oze", "cogeneration")
    assert [lines(bill, code)[0][0] for code in codes] == [billed, billed, billed, "100", "100"]


def test_net_metering_takes_the_same_zone_first_then_the_dearest():
    exports = {f"2025-03-10 {clock}": (0, 10_000) for clock in ("08:00", "17:00", "23:00")}
    agreement = net_metered(operator="tauron", group="G13")
    bill = last_bill(agreement, "2025-03-31", meter(exports | {"2025-03-11 23:00": (17_000, 0)}))
    assert bill.closing.storage == {"morning_peak": 7000, "afternoon_peak": 0, "other": 0}


def test_net_metering_uses_the_oldest_kwh_first_and_lapses_them_after_twelve_months():
    readings = meter({"2025-03-10 12:00": (0, 10_000), "2025-04-10 12:00": (0, 10_000), "2025-05-10 20:00": (3_000, 0)})
    assert [s.storage.total.lapsed for s in bills(net_metered(), "2026-04-30", readings).statements[-3:]] == [
        0,
        5000,
        8000,
    ]


def test_on_a_move_to_net_billing_stored_kwh_become_a_deposit():
    agreement = net_metered(changes={"2025-07-01": {"prosumer_scheme": "net_billing_rcem"}})
    july = last_bill(agreement, "2025-07-31", meter({"2025-03-10 12:00": (0, 125_000)}), rcem(m2025_06="100"))
    assert (july.storage, july.deposit.closing) == (None, 1230)


def test_a_contract_goes_on_under_the_list_after_its_term_once_its_scheme_is_known():
    ending = {"term_months": 1, "stored": {"all_day": 500}}
    result = bills(contract(start="2026-03-16", **ending), "2026-04-30")
    assert (result.statements[-1].storage.total.lapsed, result.held.from_date) == (500, day("2026-04-16"))
    after = last_bill(contract(start="2026-03-16", prosumer_scheme="net_billing_rcem", **ending), "2026-04-30")
    assert (after.offer, after.sample_prices, lines(after, "commercial_fee")) == (
        "standard",
        True,
        [("0.5", "15", 750)],
    )


def test_running_contracts_follow_a_new_version_of_the_list_from_its_date():
    own = catalogue(offers=[price_list(("G11", {"all_day": "0.5"}), "31", effective_from=day("2026-03-16"))])
    readings = meter({"2026-03-15 23:00": (1000, 0), "2026-03-16 00:00": (3000, 0)})
    bill = last_bill(contract("standard", pv_kwp=Decimal(0)), "2026-03-31", readings, catalogue=own)
    assert lines(bill, "energy") == [("1", "0.62", 62), ("3", "0.5", 150)]
    assert lines(bill, "commercial_fee") == [("0.484", "15", 726), ("0.516", "31", 1600)]
