import re
from datetime import UTC, date, datetime

import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.battery import telemetry
from billing.battery.models import Backup
from billing.care.adjustments.operations import request_adjustment
from billing.contracts.models import Charge, Contract, Customer, Meter, Seller
from billing.invoices.models import Settlement
from billing.settlement.gaps.models import Decision
from billing.settlement.issuing import lock_current
from billing.settlement.models import Policy, Stop
from billing.settlement.planning import plan_batch
from foundation.append_only import install_triggers
from marketdata import operations as marketdata
from marketdata.periods import Period
from marketdata.telemetry import Telemetry
from tariffs.models import DatedRate
from tariffs.operations import change_rates
from tests.factories import NOW, add_contract, add_readings, bill, exchange, household, open_book, ppe
from tests.pricing import rate

MARCH, APRIL = Period(date(2026, 3, 1), date(2026, 5, 1)).months()
HOUR = {"start_at": datetime(2026, 3, 9, 10, tzinfo=UTC), "end_at": datetime(2026, 3, 9, 11, tzinfo=UTC)}


@pytest.fixture
def contract(db):
    open_book(MARCH)
    return add_contract(offer="balance-1to1-36", battery_kwh="10", has_backup="yes", readings=MARCH)


def adjust(contract, **details):
    request_adjustment(contract=contract, **details, reason="Reklamacja", key="1", by="anna", now=NOW)


def kept(batch):
    return [plan.contract.pk for plan in lock_current(batch).plans]


CHANGES = {
    "terms": lambda one: one.terms.update(pv_kwp=7),
    "last day": lambda one: Contract.objects.filter(pk=one.pk).update(end_date=date(2026, 3, 17)),
    "customer": lambda one: Contract.objects.filter(pk=one.pk).update(customer=Customer.objects.create(name="Inny")),
    "charge": lambda one: Charge.objects.create(contract=one, charge_date=MARCH.last, code="check_fee", net=1234),
    "storage": lambda one: adjust(one, kind="storage", wh=1001, zone="peak"),
    "meter": lambda one: Meter.objects.create(point=one.point, number="L-1", first_date=MARCH.start),
    "backup": lambda one: Backup.objects.create(contract=one, **HOUR, requested_at=NOW),
    "stop": lambda one: Stop.objects.create(contract=one, reason="Spór"),
    "acceptance": lambda one: Decision.objects.create(
        point=one.point, kind="accepted", **HOUR, import_wh=2, export_wh=3, intervals=[[1, 2, 3]], decided_at=NOW
    ),
    "telemetry": lambda one: telemetry.store(ppe(1), Telemetry(household(MARCH))),
    "readings": lambda one: add_readings(ppe(1), household(MARCH, seed=9)),
    "prices": lambda one: marketdata.store_prices({"fixing1": exchange(MARCH, dear_days=(3,))}, now=NOW),
    "seller": lambda one: Seller.objects.update(is_sample=False),
    "rates": lambda one: change_rates(
        add=[rate("oze", "0.02", "2026-01-01")],
        withdraw=[DatedRate.objects.get(component="oze", first_date="2026-01-01").pk],
        by="",
        now=NOW,
    ),
}


def test_a_plan_is_dropped_when_anything_that_it_read_changes(contract):
    batch = plan_batch([contract.pk], through=MARCH.last)
    assert batch.plans[0].drafts
    unnoticed = []
    for name, change in {"nothing": lambda one: None, **CHANGES}.items():
        before = transaction.savepoint()
        change(contract)
        unnoticed += [name] if kept(batch) else []
        transaction.savepoint_rollback(before)
    assert unnoticed == ["nothing"]


def test_later_readings_leave_a_plan_standing_and_it_takes_the_latest_address(contract):
    batch = plan_batch([contract.pk], through=MARCH.last)
    add_readings(ppe(1), household(APRIL))
    Customer.objects.update(address="ul. Nowa 5")
    assert [plan.contract.customer.address for plan in lock_current(batch).plans] == ["ul. Nowa 5"]


def test_a_planned_correction_is_dropped_when_its_invoice_is_written_off(contract):
    Policy.objects.create(pk=1, adjustment_limit_zl=10_000)
    [invoice] = bill(MARCH.last)
    lower = household(MARCH)
    lower.import_wh[:] //= 2
    add_readings(ppe(1), lower)
    batch = plan_batch([contract.pk], through=MARCH.last)
    assert batch.plans[0].drafts[0].total("due") < 0
    adjust(contract, kind="write_off", amount=-invoice.due, about=invoice)
    assert (kept(batch), bill(MARCH.last), contract.hold.cause) == ([], [], "adjustment")


def test_every_table_that_planning_reads_is_read_again_or_has_a_version(contract):
    def tables(work):
        with CaptureQueriesContext(connection) as captured:
            result = work()
        return result, {name for query in captured for name in re.findall(r'(?:FROM|JOIN) "(\w+)"', query["sql"])}

    bill(MARCH.last)
    CHANGES["meter"](contract)
    batch, planned = tables(lambda: plan_batch([contract.pk], through=MARCH.last))
    _, rechecked = tables(lambda: lock_current(batch))
    # A checkpoint's serial stands for the contract's settlements, and numbers never change.
    versioned = ("marketdata_", "tariffs_", "battery_telemetryblock", "invoices_settlement", "invoices_documentnumber")
    assert "settlement_stop" in planned
    assert [name for name in planned - rechecked if not name.startswith(versioned)] == []


def test_the_database_refuses_live_settlements_that_overlap(contract):
    def refused(write):
        with pytest.raises(IntegrityError, match="never overlap"), transaction.atomic():
            write()

    contract.settlements.create(first_date=MARCH.start, last_date=MARCH.last)
    april = contract.settlements.create(first_date=APRIL.start, last_date=APRIL.last)
    inside = {"first_date": date(2026, 3, 10), "last_date": date(2026, 3, 11)}
    cancelled = contract.settlements.create(**inside, is_live=False)
    refused(lambda: contract.settlements.create(**inside))
    refused(lambda: Settlement.objects.filter(pk=april.pk).update(first_date=MARCH.last))
    refused(lambda: Settlement.objects.filter(pk=cancelled.pk).update(is_live=True))
    assert add_contract(2, readings=None).settlements.create(**inside).is_live


def test_a_book_that_has_an_overlap_gets_the_trigger_and_can_cancel_it(contract):
    connection.check_constraints()
    with connection.cursor() as cursor:
        on_table = " ON invoices_settlement" if connection.vendor == "postgresql" else ""
        cursor.execute(f"DROP TRIGGER invoices_settlement_no_overlap_on_insert{on_table}")
    for day in (1, 2):
        contract.settlements.create(first_date=date(2026, 3, day), last_date=MARCH.last)
    connection.check_constraints()
    install_triggers()
    with pytest.raises(IntegrityError, match="never overlap"), transaction.atomic():
        contract.settlements.create(first_date=MARCH.last, last_date=MARCH.last)
    assert contract.settlements.update(is_live=True, revision=1) == contract.settlements.update(is_live=False) == 2
