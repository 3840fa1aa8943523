import json
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import transaction

from billing.market.charges.reconciliation import reconcile
from tests.factories import add_contract, add_readings, bill, household, open_book, ppe
from tests.integration.billing.market.charges.taking import load, row, take
from tests.operator_bills import settlement_message, table_rows

MARCH = date(2026, 3, 1)
PEAK, OFF_PEAK = ("network_variable", "peak"), ("network_variable", "off_peak")


def found(month=MARCH):
    return [(one.charge, one.zone, one.cause) for one in reconcile(month).differences]


def found_in(rows):
    with transaction.atomic():
        load(*rows)
        result = found()
        transaction.set_rollback(True)
    return result


def without(rows, *columns):
    return [{name: value for name, value in one.items() if name not in columns} for one in rows]


def test_each_planted_difference_gets_its_cause(march):
    planted = [
        ({}, []),
        ({"whole_kwh": True, "extras": {"excess_power": "40"}}, []),
        ({"more_kwh": {PEAK: 30}}, [(*PEAK, "kwh")]),
        ({"more_kwh": {PEAK: 2}, "whole_kwh": True}, [(*PEAK, "kwh")]),
        ({"more_kwh": {PEAK: 30, OFF_PEAK: -30}}, [(*PEAK, "zone"), (*OFF_PEAK, "zone")]),
        ({"prices": {PEAK: "0.4"}}, [(*PEAK, "rate")]),
        ({"prices": {"network_fixed": "30"}}, [("network_fixed", None, "rate")]),
        ({"prices": {"capacity": "24.05"}, "band": "gt_2800"}, [("capacity", None, "band")]),
        ({"prices": {"capacity": "7.77"}}, [("capacity", None, "rate")]),
    ]
    for options, expected in planted:
        rows = table_rows(march, **options)
        assert found_in(rows) == found_in(without(rows, "quantity")) == found_in(without(rows, "price")) == expected
        with transaction.atomic():
            assert take(settlement_message(march, **options)) == []
            assert found() == expected
            transaction.set_rollback(True)


def test_net_amounts_alone_are_enough(march):
    assert found_in(without(table_rows(march, whole_kwh=True), "zone", "quantity", "price")) == []
    rows = without(table_rows(march, more_kwh={PEAK: 30}), "quantity", "price")
    assert found_in(one for one in rows if one["charge"] != "oze") == [(*PEAK, "amount"), ("oze", None, "charge")]


def test_five_grosze_a_point_are_rounding(march):
    def off_by(**more):
        return [one | {"net": one["net"] + Decimal(more.get(one["charge"], 0))} for one in table_rows(march)]

    assert found_in(off_by(subscription="0.05")) == found_in(off_by(subscription="0.03", capacity="0.02")) == []
    assert len(found_in(off_by(subscription="0.06"))) == 1
    assert len(found_in(off_by(subscription="0.03", capacity="0.03"))) == 2


def test_the_command_shows_points_that_one_side_lacks_and_exits_with_3(march):
    load(row(ppe=ppe(9), net="12.00"))
    with pytest.raises(SystemExit, match="3"):
        call_command("reconcile", "2026-03", "--json", stdout=(out := StringIO()))
    result = json.loads(out.getvalue())
    distribution = sum(one["net"] for one in table_rows(march))
    assert (result["agreed"], result["differences"][0]["to"]) == (0, "2026-03-31")
    assert [(one["ppe"], one["ours"], one["theirs"], one["cause"]) for one in result["differences"]] == [
        (ppe(1), str(distribution), "0.00", "missing_theirs"),
        (ppe(9), "0.00", "12.00", "missing_ours"),
    ]
    load(*table_rows(march), row(ppe=ppe(9), net="0", document="K1", corrects="D1"))
    call_command("reconcile", "2026-03", stdout=(out := StringIO()))
    assert "Points that agree: 1; that differ: 0" in out.getvalue()


def test_corrections_of_both_sides_count_and_forecasts_do_not(march):
    take(settlement_message(march, number="P", forecast=True, more_kwh={PEAK: 500}))
    take(settlement_message(march, number="D"))
    assert found() == []
    add_readings(ppe(1), household(sun_wh=0))
    (correction,) = bill(date(2026, 3, 31))
    assert {cause for *_, cause in found()} >= {"kwh"}
    take(settlement_message(correction, number="K", corrects={"D": "100"}))
    assert found() == []


def test_periods_that_make_up_the_same_days_are_compared_together(march):
    (april,) = bill(date(2026, 4, 30))
    both = {"from": "2026-03-01", "to": "2026-04-30"}
    rows = [one | both for invoice in (march, april) for one in table_rows(invoice)]
    assert found_in(rows) == []
    rows[0]["net"] += 5
    load(*rows)
    (difference,) = reconcile(date(2026, 4, 1)).differences
    assert (str(difference.days), difference.gap) == ("2026-03-01 to 2026-04-30", 500)


def test_other_days_are_named_as_the_cause_but_hide_no_rate(march):
    differences = found_in(one | {"to": "2026-04-14"} for one in table_rows(march, prices={"network_fixed": "50"}))
    assert ("network_fixed", None, "rate") in differences
    assert {cause for charge, _, cause in differences if charge != "network_fixed"} == {"period"}


def test_queries_do_not_grow_with_the_points(db, django_assert_max_num_queries):
    open_book()
    for number in range(1, 7):
        add_contract(number)
    load(*(one for invoice in bill(date(2026, 3, 31)) for one in table_rows(invoice)))
    with django_assert_max_num_queries(10):
        assert reconcile(MARCH).agreed == 6
