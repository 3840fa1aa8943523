from decimal import Decimal

from msgspec.structs import replace

from tests.pricing import SHIPPED, bills, contract, credits, day, index, last_bill, lines, market, meter, prices

PEAK, OFF_PEAK = "2026-03-10 10:00", "2026-03-10 23:00"
CPI = market(*(index("cpi", str(year), "100") for year in range(2024, 2029)))


def closing(bill):
    return {zone.zone: zone.closing for zone in bill.storage.zones}


def test_covered_energy_costs_the_customer_exactly_nothing():
    covered = last_bill(contract(stored={"all_day": 500_000}), "2026-03-31", meter({PEAK: (123_457, 0)}))
    assert lines(covered, "energy_netted") == [("123.457", "0.17", 2099)]
    assert lines(covered, "energy") == []
    rest = covered.net - 2099
    assert covered.due == rest + round(rest * 0.23)
    assert closing(covered) == {"all_day": 376_543}


def test_the_dynamic_offer_nets_across_zones_and_the_balance_offer_does_not():
    readings = meter({PEAK: (0, 7_001), OFF_PEAK: (10_000, 0)})
    across = last_bill(contract(group="G12"), "2026-03-31", readings)
    assert lines(across, "energy", "off_peak") == [("2.999", "0.6341", 190)]
    assert closing(across) == {"peak": 0, "off_peak": 0}
    within = last_bill(contract("balance-1to1-36", group="G12"), "2026-03-31", readings)
    assert lines(within, "energy", "off_peak") == [("10", "0.72", 720)]
    assert closing(within) == {"peak": 7_001, "off_peak": 0}


def test_storage_pays_distribution_only_with_consent():
    stored = {"peak": 300_000, "off_peak": 100_000}
    assert credits(last_bill(contract(group="G12", stored=stored), "2026-03-31")) == {}
    bill = last_bill(contract(group="G12", stored=stored, spend_storage=True), "2026-03-31")
    # 14.56 + 3.84 + 4.29 = 22.69 net, 27.91 gross; 27.91 ÷ 0.2091 = 133.4768 kWh.
    assert [zone.spent for zone in bill.storage.zones] == [100_107, 33_369]
    assert credits(bill) == {"storage": 2791}
    assert bill.due == 2499


def test_the_balance_offer_lets_storage_pay_every_line_as_far_as_it_goes():
    rich = last_bill(contract("balance-1to1-36", stored={"all_day": 900_000}, spend_storage=True), "2026-03-31")
    assert rich.due == 0
    poor = last_bill(contract("balance-1to1-36", stored={"all_day": 10_000}, spend_storage=True), "2026-03-31")
    assert (credits(poor), closing(poor)) == ({"storage": 209}, {"all_day": 0})


def test_storage_lapses_when_the_contract_ends():
    bill = last_bill(contract(stored={"all_day": 4_321}, last_day=day("2026-04-09")), "2026-04-30")
    assert (bill.storage.total.lapsed, bill.closing.stored_wh, bill.storage.lapse_date) == (4321, 0, day("2026-04-09"))


def test_after_the_carry_over_limit_each_surplus_lapses_with_its_own_period():
    readings = meter({"2024-10-05 12:00": (0, 9_000), "2026-11-05 12:00": (0, 700), "2026-11-06 20:00": (200, 0)})
    statements = bills(contract("balance-1to1-24", "2024-09-12"), "2026-11-30", readings, CPI).statements
    assert [(s.period.last.month, s.storage.total.lapsed) for s in statements[-4:]] == [
        (8, 0),
        (9, 9000),
        (10, 0),
        (11, 500),
    ]


def test_a_change_of_group_shares_storage_by_the_past_years_import_or_else_equally():
    agreement = contract(stored={"all_day": 10_001}, changes={"2026-03-16": {"group": "G12"}})
    by_use = last_bill(agreement, "2026-03-31", meter({PEAK: (750, 0), OFF_PEAK: (250, 0)}))
    assert closing(by_use) == {"peak": 6751, "off_peak": 2250}
    assert closing(last_bill(agreement, "2026-03-31")) == {"peak": 5001, "off_peak": 5000}


def test_the_bonus_needs_a_day_strictly_dearer_than_the_zone_of_export():
    exchange = market(fixing1=prices(changes={"2026-03-10": "804.80", "2026-03-11": "804.81"}))
    readings = meter({PEAK: (0, 1000), "2026-03-10 13:00": (0, 1235), "2026-03-11 10:00": (0, 4444)})
    bill = last_bill(contract(group="G12"), "2026-03-31", readings, exchange)
    assert [zone.bonus for zone in bill.storage.zones] == [444, 124]
    assert [(earned.day.day, earned.zone) for earned in bill.bonus.days] == [(10, "off_peak"), (11, "peak")]


def test_a_day_with_export_may_lack_one_hour_of_prices_but_no_more():
    readings = meter({PEAK: (0, 1000)})
    one_hour = {"2026-03-10": "750", "2026-03-10 02:00": None, "2026-03-12": None}
    assert (
        last_bill(contract(), "2026-03-31", readings, market(fixing1=prices(changes=one_hour))).storage.total.bonus
        == 100
    )
    held = bills(
        contract(), "2026-03-31", readings, market(fixing1=prices(changes=one_hour | {"2026-03-10 05:15": None}))
    ).held
    assert (held.cause, held.reason) == ("prices", "No Fixing I prices for 2026-03-10, a day with export")


def test_excise_on_what_cancelled_within_the_hour_is_billed_only_if_the_offer_says_so():
    readings = meter({PEAK: (40_000, 55_000)})
    assert lines(last_bill(contract(), "2026-03-31", readings), "excise") == []
    offer = replace(SHIPPED.offer("dynamic-1to1"), excise_on_raw_import=True)
    assert lines(last_bill(contract(offer, pv_kwp=Decimal(9)), "2026-03-31", readings), "excise") == [
        ("40", "0.005", 20)
    ]
