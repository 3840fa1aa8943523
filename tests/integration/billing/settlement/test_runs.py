from datetime import UTC, date, datetime

import pytest
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.contracts.models import Customer, Seller
from billing.contracts.queries import NoSeller
from billing.invoices.models import Document, DocumentNumber
from billing.ledger.models import Entry
from billing.ledger.queries import amount_owed, deposit_held, stored_wh
from billing.settlement import operations, planning
from billing.settlement.issuing import lock_current
from billing.settlement.models import Hold, Run
from billing.settlement.queries import run_totals
from marketdata import operations as marketdata
from marketdata.periods import Period
from tests.factories import NOW, SPRING, add_contract, add_readings, bill, household, open_book, ppe
from tests.pricing import index

MARCH = Period.month_of(date(2026, 3, 1))


@pytest.fixture(autouse=True)
def book(db):
    open_book()


def test_a_run_issues_each_period_once_and_posts_it():
    contract = add_contract(opening_storage_kwh="peak=10.5")
    issued = bill()
    assert [document.number.text for document in issued] == ["FV/2026/000001", "FV/2026/000002", "FV/2026/000003"]
    assert (issued[0].issue_date, issued[0].due_date) == (date(2026, 6, 3), date(2026, 6, 17))
    assert amount_owed(customer_id=contract.customer_id) == sum(document.due for document in issued) > 0
    assert stored_wh(contract_id=contract.pk) == issued[-1].content.statement.closing.stored_wh > 0
    assert bill() == []


def test_month_by_month_gives_the_same_as_all_at_once():
    add_contract(1)
    monthly = [bill(month.last)[0].content.statement for month in SPRING.months()]
    add_contract(2, readings=household(seed=1))
    assert [(s.lines, s.closing) for s in monthly] == [
        (d.content.statement.lines, d.content.statement.closing) for d in bill()
    ]


def test_numbers_start_again_in_the_polish_new_year():
    add_contract()
    bill(MARCH.last)
    assert bill(now=datetime(2026, 12, 31, 23, 30, tzinfo=UTC))[0].number.text == "FV/2027/000001"


def test_a_preview_shows_the_totals_and_writes_nothing():
    add_contract(1)
    add_contract(2, readings=None)
    preview = run_totals(operations.settle(through=SPRING.last, preview=True, clock=lambda: NOW))
    assert not (Document.objects.exists() or Hold.objects.exists())
    assert (preview.invoices, preview.held, preview.due) == (3, 1, sum(document.due for document in bill()))


def test_a_contract_with_missing_data_is_held_while_the_rest_are_billed():
    short = add_contract(1, readings=MARCH)
    add_contract(2)
    assert len(bill()) == 4
    assert (short.hold.from_date, short.hold.reason) == (
        date(2026, 4, 1),
        "No readings from 2026-04-01 00:00 to 2026-05-01 00:00",
    )
    bill(MARCH.last)
    assert Hold.objects.count() == 1
    add_readings(ppe(1), household(seed=1))
    assert [document.kind for document in bill()] == ["invoice", "invoice"]
    assert not Hold.objects.exists()


def test_a_fault_in_one_contract_holds_only_that_one(monkeypatch):
    def price_periods(*, agreement, **others):
        return 1 / 0 if agreement.ppe == ppe(1) else real(agreement=agreement, **others)

    real = planning.price_periods
    monkeypatch.setattr(planning, "price_periods", price_periods)
    broken, _ = add_contract(1), add_contract(2)
    assert (len(bill()), broken.hold.cause) == (3, "error")


def test_an_interrupted_run_resumes_with_no_gap(monkeypatch):
    def die(documents):
        raise KeyboardInterrupt

    for number in range(1, 4):
        add_contract(number)
    monkeypatch.setattr(operations, "BATCH_SIZE", 2)
    run = operations.create_run(through=MARCH.last, deliver=False, by="", now=NOW)
    operations.settle_batch(run=run, now=NOW)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(operations, "number_documents", die)
        operations.settle_batch(run=run, now=NOW)
    assert (Document.objects.count(), operations.finish_run(run_id=run.pk, now=NOW)) == (2, False)
    assert operations.work_through(run=run, clock=lambda: NOW)
    assert (bill(MARCH.last), DocumentNumber.objects.count()) == ([], 3)


def test_a_plan_is_dropped_if_another_worker_or_newer_readings_overtake_it():
    ids = [add_contract(1).pk, add_contract(2).pk]
    planned = planning.plan_batch(ids, through=SPRING.last)
    add_readings(ppe(1), household(MARCH, seed=9))
    assert [plan.contract.pk for plan in lock_current(planned).plans] == ids[1:]
    bill()
    assert lock_current(planned).plans == []


def test_a_batch_costs_the_same_queries_however_many_contracts_it_has():
    def queries(through):
        run = operations.create_run(through=through, by="", now=NOW)
        with CaptureQueriesContext(connection) as captured:
            operations.settle_batch(run=run, now=NOW)
        return len(captured)

    add_contract(1)
    bill(MARCH.last)
    alone = queries(date(2026, 4, 30))
    for number in range(2, 9):
        add_contract(number)
    bill(date(2026, 4, 30))
    assert queries(SPRING.last) == alone


def test_an_invoice_keeps_the_address_that_it_was_issued_to():
    add_contract()
    bill(MARCH.last)
    Customer.objects.update(address="ul. Nowa 5")
    assert Document.objects.get().content.buyer.address == "ul. Testowa 1, 61-001 Poznań"


@pytest.mark.parametrize(("model", "column"), [(Document, "due"), (DocumentNumber, "sequence"), (Entry, "amount")])
def test_the_database_refuses_to_change_what_was_issued(model, column):
    add_contract()
    bill(MARCH.last)
    for sql in (f"UPDATE {model._meta.db_table} SET {column} = 7", f"DELETE FROM {model._meta.db_table}"):
        with pytest.raises(DatabaseError, match="never change"), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(sql)


def test_nothing_is_billed_without_a_seller():
    Seller.objects.all().delete()
    with pytest.raises(NoSeller):
        bill()
    assert not Run.objects.exists()


def test_sample_prices_bill_nobody_for_a_real_seller():
    contract = add_contract(term_months="1", prosumer_scheme="net_metering")
    Seller.objects.update(is_sample=False)
    assert len(bill()) == 1
    assert "standard has only sample prices" in contract.hold.reason


def test_a_deposit_goes_through_the_ledger_to_its_refund():
    contract = add_contract(offer="standard", prosumer_scheme="net_billing_rcem", end="2026-05-31")
    marketdata.store_indices([index("rcem", f"2026-0{month}", "191.95", "2026-06-02") for month in (3, 4, 5)], now=NOW)
    march, april = bill(date(2026, 4, 30))
    assert deposit_held(contract_id=contract.pk) == april.content.statement.deposit.closing
    [final] = bill()
    refunded = final.content.statement.deposit.refunded
    assert amount_owed(customer_id=contract.customer_id) == march.due + april.due + final.due - refunded
    assert refunded > 0 == deposit_held(contract_id=contract.pk)
