from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.backoffice.operations import do_what_is_due
from billing.battery import plans
from billing.battery.models import Backup, Battery, StateOfCharge
from billing.battery.plans import plan_all_due, plan_of, replan
from marketdata.periods import DAY
from tariffs.planning.plan import Mode
from tests.batteries import MORNING, TODAY, TOMORROW, add_battery, publish_prices
from tests.factories import add_contract

HOUR = timedelta(hours=1)


@pytest.fixture
def battery(db):
    publish_prices(TODAY)
    return add_battery()


def plan(battery, day=TODAY):
    return plan_of(contract_id=battery.contract_id, day=day)


def test_tomorrow_is_planned_once_its_prices_arrive_and_only_once(battery):
    assert [plan_all_due(now=MORNING), plan_all_due(now=MORNING)] == [1, 0]
    assert plan(battery).from_quarter == 40 and sum(plan(battery).discharge_wh) == 8000
    assert plan(battery, TOMORROW) is None
    publish_prices(TODAY - 9 * DAY)
    assert plan_all_due(now=MORNING) == 0
    publish_prices(TOMORROW)
    assert [plan_all_due(now=MORNING), plan_all_due(now=MORNING)] == [1, 0]
    assert len(plan(battery, TOMORROW).mode) == 92


def test_no_battery_on_record_or_no_services_means_no_plan(battery):
    unrecorded = add_contract(2, readings=None, offer="balance-1to1-36", battery_kwh="10")
    others = [add_battery(3, offer="dynamic-1to1").contract, add_battery(4, end="2026-03-27").contract, unrecorded]
    for contract in others:
        replan(contract_id=contract.pk, now=MORNING)
        assert plan_of(contract_id=contract.pk, day=TODAY) is None
    assert not plans.faults()


def test_a_backup_suspends_control_before_any_replanning(battery):
    plan_all_due(now=MORNING)
    before, evening = plan(battery), MORNING + 8 * HOUR
    window = {"start_at": evening, "end_at": evening + 3 * HOUR, "requested_by": "test", "requested_at": MORNING}
    backup = Backup.objects.create(contract=battery.contract, **window)
    after = plan(battery)
    assert after.mode[71:86] == (Mode.FOLLOW, *[Mode.BACKUP] * 13, Mode.FOLLOW)
    assert sum(after.discharge_wh) == 0 and after.profit < 0 < before.profit
    replan(contract_id=battery.contract_id, now=MORNING)
    assert plan(battery).soc_wh[71] == 10_000
    Backup.objects.filter(pk=backup.pk).update(cancelled_at=MORNING)
    assert set(plan(battery).mode[72:85]) == {Mode.SELF}


@pytest.mark.parametrize(("age", "is_used"), [(HOUR / 2, True), (3 * HOUR, False)])
def test_replanning_keeps_the_past_and_starts_from_a_fresh_report_or_else_the_plan(battery, age, is_used):
    plan_all_due(now=MORNING)
    first, later = plan(battery), MORNING + 5 * HOUR
    StateOfCharge.objects.create(battery=battery, measured_at=later - age, soc_wh=3217)
    replan(contract_id=battery.contract_id, now=later)
    second = plan(battery)
    assert (second.from_quarter, second.charge_wh[:60]) == (40, first.charge_wh[:60])
    start_wh = second.soc_wh[60] - second.charge_wh[60] * 9 // 10 + second.discharge_wh[60]
    assert start_wh == (3217 if is_used else first.soc_wh[59])


def test_a_batch_takes_as_many_queries_as_one_battery(battery):
    def queries(evening):
        publish_prices(TOMORROW, evening=evening)
        with CaptureQueriesContext(connection) as captured:
            assert plans.plan_next_batch(now=MORNING) == Battery.objects.count()
        return len(captured)

    queries(3000)
    for_one = queries(3001)
    for number in range(2, 7):
        add_battery(number)
    assert queries(3002) == for_one


def test_one_batterys_fault_stops_no_other_and_the_daily_task_names_it(battery):
    broken = add_battery(2)
    Battery.objects.filter(pk=broken.pk).update(round_trip_percent=0)
    report = do_what_is_due(clock=lambda: MORNING)
    assert "Batteries: looked at: 2, could not be planned: 1." in str(report) and "round trip" in str(report)
    assert plan(battery) and not plan(broken)
    Battery.objects.update(round_trip_percent=90)
    do_what_is_due(clock=lambda: MORNING)
    assert plan(broken)
