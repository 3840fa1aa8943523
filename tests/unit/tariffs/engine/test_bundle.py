from decimal import Decimal

from tariffs.engine.meters import Meter, RegisterReading
from tests.pricing import SHIPPED, bills, contract, day, last_bill, lines, meter


def bundle(size=120, start="2026-03-01", **terms):
    return contract(f"bundle-{size}", start, **{"pv_kwp": Decimal(0), "term_months": 12} | terms)


def each(agreement, through, code):
    return [lines(statement, code) for statement in bills(agreement, through).statements]


def test_a_part_month_has_part_of_the_allowance_and_import_is_rounded_to_a_kwh():
    bill = last_bill(bundle(start="2026-03-17"), "2026-03-31", meter({"2026-03-20 20:00": (60_500, 0)}))
    assert (bill.allowance.included_kwh, bill.allowance.used_kwh) == (58, 61)
    assert [(line.code, line.zone, line.net) for line in bill.lines] == [
        ("monthly_fee", None, 1701),
        ("commercial_fee", None, 411),
        ("activation_fee", None, 26016),
        ("energy", None, 94),
    ]


def test_after_the_guarantee_its_own_open_ended_prices_apply():
    before, after = each(bundle(start="2025-03-16"), "2026-03-31", "monthly_fee")[-2:]
    assert (before, after) == ([("0.484", "35.16", 1701)], [("0.516", "39.54", 2041)])


def test_packs_are_paid_ahead_and_run_only_in_whole_periods():
    agreement = bundle(start="2026-03-17", packs=(100, 100, 200), last_day=day("2026-06-15"))
    ahead = [("2", "26", 5200), ("1", "51.5", 5150)]
    assert each(agreement, "2026-06-30", "pack_fee") == [ahead, ahead, [], []]
    assert [statement.allowance.pack_kwh for statement in bills(agreement, "2026-06-30").statements] == [0, 400, 400, 0]


def test_a_pack_that_no_earlier_invoice_carried_is_paid_with_its_own_period():
    assert each(bundle(packs=(100,), cycle_months=2), "2026-04-30", "pack_fee") == [[("4", "26", 10400)]]
    late = bundle(changes={"2026-04-01": {"packs": (100,), "ordered": day("2026-04-01")}})
    assert each(late, "2026-04-30", "pack_fee") == [[], [("2", "26", 5200)]]


def test_a_contract_taken_over_owes_no_activation_and_has_paid_its_first_packs():
    bill = last_bill(bundle(start="2026-01-01", billed_through=day("2026-02-28"), packs=(100,)), "2026-03-31")
    assert (lines(bill, "activation_fee"), lines(bill, "pack_fee")) == ([], [("1", "26", 2600)])


def test_a_change_down_costs_a_fee_and_a_change_up_does_not():
    changes = {
        "2026-04-01": {"offer": SHIPPED.offer("bundle-330")},
        "2026-05-01": {"offer": SHIPPED.offer("bundle-120")},
    }
    agreement = bundle(160, changes=changes)
    assert each(agreement, "2026-06-30", "variant_change_fee") == [[], [], [("1", "81.3", 8130)], []]
    assert sum(map(len, each(agreement, "2026-06-30", "activation_fee"))) == 1


def test_a_companion_contract_changes_the_prices_by_the_day_and_earns_back_activation_once():
    changes = {"2026-04-16": {"bundled": True}, "2026-05-01": {"bundled": False}, "2026-06-01": {"bundled": True}}
    assert each(bundle(changes=changes), "2026-06-30", "activation_refund") == [[], [("-1", "250.16", -25016)], [], []]
    assert each(bundle(changes=changes), "2026-04-30", "monthly_fee")[1] == [
        ("0.5", "35.16", 1758),
        ("0.5", "33.96", 1698),
    ]


def reading(date, kind="physical", **kwh):
    return RegisterReading(day(date), kind, {zone: int(Decimal(value) * 1000) for zone, value in kwh.items()})


NOTHING = meter().window(range(0))


def test_registers_are_billed_across_a_replaced_meter_and_between_readings():
    old = Meter(
        "A1",
        day("2020-01-01"),
        day("2026-03-20"),
        (reading("2026-02-28", all_day=9000), reading("2026-03-20", all_day=9100)),
    )
    new = Meter(
        "B2",
        day("2026-03-21"),
        None,
        (reading("2026-03-20", all_day=1), reading("2026-04-30", "customer", all_day=101)),
    )
    result = bills(bundle(remote_read=False, meters=(old, new)), "2026-05-31", NOTHING)
    march, april = result.statements
    assert (march.import_wh, april.import_wh) == (100_000 + 26_829, 73_171)
    assert ([shown.number for shown in march.meters], april.reading_kind) == (["A1", "B2"], "customer")
    assert result.held.reason == "No register readings on both sides of 2026-05-01 to 2026-05-31"


def test_the_standard_list_bills_each_zones_register_but_never_a_prosumers():
    registers = (reading("2026-02-28", peak=10, off_peak=20), reading("2026-03-31", peak="110.5", off_peak=50))
    point = {"group": "G12", "remote_read": False, "meters": (Meter("A1", day("2020-01-01"), None, registers),)}
    bill = last_bill(contract("standard", pv_kwp=Decimal(0), **point), "2026-03-31", NOTHING)
    assert lines(bill, "energy") == [("100.5", "0.7", 7035), ("30", "0.45", 1350)]
    assert bills(contract("standard", **point), "2026-03-31", NOTHING).held.reason.startswith("No readings")
