from decimal import Decimal

import pytest

from tests.pricing import SHIPPED, bills, catalogue, contract, day, index, last_bill, lines, market, meter, rate

CPI = market(index("cpi", "2024", "100"), index("cpi", "2025", "100"))


def distribution(bill):
    return [(line.code, line.net) for line in bill.lines if line.section == "distribution"]


def test_a_real_energa_g11_bill():
    agreement = contract(start="2026-02-01", operator="energa", cycle_months=2, annual_kwh=Decimal(9000))
    assert distribution(
        last_bill(agreement, "2026-03-31", meter({"2026-02-10 20:00": (2_159_000, 0)}), catalogue=SHIPPED)
    ) == [
        ("network_variable", 75241),
        ("quality", 7168),
        ("oze", 1576),
        ("cogeneration", 648),
        ("network_fixed", 2354),
        ("subscription", 140),
        ("capacity", 4810),
    ]


def test_a_real_energa_g12w_bill():
    agreement = contract(start="2026-07-01", operator="energa", group="G12w", annual_kwh=Decimal(9000))
    readings = meter({"2026-07-01 20:00": (164_000, 0), "2026-07-04 20:00": (237_000, 0)})
    assert distribution(last_bill(agreement, "2026-07-31", readings, catalogue=SHIPPED)) == [
        ("network_variable", 6588),
        ("network_variable", 2017),
        ("quality", 1331),
        ("oze", 293),
        ("cogeneration", 120),
        ("network_fixed", 2017),
        ("subscription", 74),
        ("capacity", 2405),
    ]


def test_a_part_month_is_prorated_exactly_but_the_subscription_is_whole():
    bill = last_bill(contract(start="2026-03-17", phases=1), "2026-03-31")
    assert lines(bill, "network_fixed") == [("0.484", "7.45", 360)]
    assert lines(bill, "subscription") == [("1", "3.84", 384)]
    assert lines(bill, "service_fee") == [("1", "20.32", 2032)]


def test_two_periods_that_share_a_month_pay_it_once_between_them():
    first, second = bills(contract(changes={"2026-03-16": {"group": "G12"}}), "2026-03-31").statements
    assert (len(lines(first, "subscription")), len(lines(first, "service_fee"))) == (1, 1)
    assert lines(second, "subscription") == lines(second, "service_fee") == []
    assert lines(first, "capacity")[0][2] + lines(second, "capacity")[0][2] == 429


def test_rates_that_change_inside_a_period_give_a_line_each():
    readings = meter({"2025-12-31 23:00": (1000, 0), "2026-01-01 00:00": (3000, 0)})
    bill = last_bill(contract(start="2025-12-01", cycle_months=2), "2026-01-31", readings)
    assert lines(bill, "oze") == [("1", "0.0035", 0), ("3", "0.0073", 2)]
    assert lines(bill, "cogeneration") == [("4", "0.003", 1)]
    assert lines(bill, "network_fixed") == [("1", "10.14", 1014), ("1", "10.41", 1041)]
    assert lines(bill, "transitional") == [("1", "0.02", 2)]


def test_vat_is_that_of_the_last_day():
    assert last_bill(contract(), "2026-03-31", catalogue=catalogue(rate("vat", "5", "2026-03-31"))).vat == 194


@pytest.mark.parametrize(
    ("wh", "price"),
    [
        (499_999, "4.29"),
        (500_000, "10.31"),
        (1_200_000, "10.31"),
        (1_200_001, "17.18"),
        (2_800_000, "17.18"),
        (2_800_001, "24.05"),
    ],
)
def test_the_edges_of_the_capacity_bands(wh, price):
    assert lines(last_bill(contract(), "2026-03-31", meter({"2026-03-10 20:00": (wh, 0)})), "capacity")[0][1] == price


@pytest.mark.parametrize(("last_day", "year_wh"), [("2026-03-09", 601_000), ("2026-03-10", 1_000), ("2026-03-31", 0)])
def test_the_band_follows_the_twelve_months_that_end_with_the_period(last_day, year_wh):
    readings = meter({"2025-03-10 20:00": (600_000, 0), "2025-03-31 20:00": (1_000, 0)})
    agreement = contract("balance-1to1-36", "2025-01-01", last_day=day(last_day))
    assert last_bill(agreement, "2026-03-31", readings, CPI).year_use.wh == year_wh


def test_a_contract_taken_over_needs_its_past_year_from_readings_or_from_the_operator():
    taken_over = {"start": "2025-10-01", "billed_through": day("2026-02-28")}
    known = {"2025-11-10 20:00": (600_000, 0)}
    assert last_bill(contract(**taken_over), "2026-03-31", meter(known)).year_use.wh == 600_000
    holed = meter(known | {"2025-12-01 00:00": None})
    assert "2025-12 is not known" in bills(contract(**taken_over), "2026-03-31", holed).held.reason
    assert last_bill(contract(**taken_over, annual_kwh=Decimal(1300)), "2026-03-31", holed).year_use.from_operator


def test_only_a_remote_read_meter_gets_the_remote_subscription():
    bill = last_bill(contract(operator="energa", remote_read=False), "2026-03-31")
    assert lines(bill, "subscription") == [("1", "4.64", 464)]


def test_a_missing_rate_holds_the_bill_and_is_named():
    held = bills(contract(start="2026-12-01"), "2027-01-31", catalogue=SHIPPED).held
    assert (held.cause, held.reason) == ("rates", "No network_variable rate (all_day) for G11 at enea on 2027-01-01")
