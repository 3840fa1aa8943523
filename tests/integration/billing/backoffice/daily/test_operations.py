from datetime import UTC, date, datetime
from io import BytesIO

import pytest
from pypdf import PdfWriter

from billing.backoffice.background import drain_all
from billing.backoffice.daily import steps
from billing.backoffice.daily.models import DailyTask
from billing.backoffice.operations import do_what_is_due
from billing.books.audit import audit
from billing.contracts.models import Contract
from billing.delivery.pdf import pdfs
from billing.invoices.models import Document
from billing.settlement.models import Run
from tests.factories import add_contract, add_readings, household, open_book

REAL_NOW = datetime(2026, 9, 9, 22, 30, tzinfo=UTC)


@pytest.fixture(autouse=True)
def book(db, settings, tmp_path, monkeypatch):
    settings.MEDIA_ROOT = tmp_path
    writer, blank = PdfWriter(), BytesIO()
    writer.add_blank_page(595, 842)
    writer.write(blank)
    monkeypatch.setattr(pdfs, "render_pdf", lambda page, variant: blank.getvalue())
    open_book()


def daily(day, **options):
    report = do_what_is_due(clock=lambda: REAL_NOW, today=date.fromisoformat(day), **options)
    assert (report.faults, audit()) == (0, []), str(report)
    return report


def billed(contract):
    bills = Document.objects.filter(contract=contract, kind__in=Document.BILL_KINDS).order_by("pk")
    return [(str(bill.settlement.last_date), str(bill.issue_date)) for bill in bills]


def test_a_month_is_billed_once_from_the_billing_day_and_a_missed_one_is_caught_up(mailoutbox):
    contract = add_contract()

    daily("2026-04-04")
    assert not Run.objects.exists()
    assert "Invoices: 1, corrections: 0" in str(daily("2026-04-05"))
    assert "nothing new to issue" in str(daily("2026-04-05"))
    daily("2026-04-06")
    daily("2026-06-02")

    assert billed(contract) == [("2026-03-31", "2026-04-05"), ("2026-04-30", "2026-06-02")]
    assert (Run.objects.count(), len(mailoutbox)) == (2, 2)


def test_a_held_bill_is_retried_and_new_readings_are_corrected_with_no_empty_runs():
    contract = add_contract(readings=None)

    assert [daily(day).held for day in ("2026-04-05", "2026-04-06", "2026-04-07")] == [1, 1, 1]
    assert Run.objects.count() == 1
    add_readings(contract.point.ppe, household())
    assert daily("2026-04-08").held == 0
    add_readings(contract.point.ppe, household(seed=5))
    assert "corrections: 1" in str(daily("2026-04-09"))

    assert billed(contract) == [("2026-03-31", "2026-04-08"), ("2026-03-31", "2026-04-09")]
    assert Run.objects.count() == 3


def test_an_ended_contract_gets_its_final_invoice_and_no_other_is_billed_early():
    leaving, staying = add_contract(1, end="2026-04-30"), add_contract(2)

    daily("2026-04-30")
    daily("2026-05-01")

    assert billed(leaving) == [("2026-03-31", "2026-04-30"), ("2026-04-30", "2026-05-01")]
    assert billed(staying) == [("2026-03-31", "2026-04-30")]
    assert Contract.objects.get(pk=leaving.pk).state in ("ended", "closed")


def test_the_beat_task_hands_one_run_to_the_workers_however_often_it_fires():
    contract = add_contract()
    now = datetime(2026, 4, 4, 22, 30, tzinfo=UTC)  # Already the 5th in Poland.

    for _ in range(2):
        assert "is with the workers" in str(do_what_is_due(clock=lambda: now, hands_over=True))
    assert (Run.objects.count(), billed(contract)) == (1, [])
    drain_all()

    assert len(billed(contract)) == 1


def test_staff_can_turn_billing_off_and_read_the_last_report(client, django_user_model):
    client.force_login(django_user_model.objects.create_superuser(email="staff@example.com", password="x"))
    add_contract()
    page = client.get("/admin/daily/dailytask/").url

    assert "less than or equal to 28" in client.post(page, {"billing_day": 29, "expiry_warning_days": 30}).text
    client.post(page, {"billing_day": "", "expiry_warning_days": 30})
    daily("2026-04-20")

    assert (DailyTask.load().billing_day, Run.objects.count()) == (None, 0)
    assert "no billing day is set" in client.get(page).text


def test_a_step_that_fails_does_not_stop_the_next(monkeypatch):
    def broken(**_):
        raise RuntimeError("out of order")

    monkeypatch.setattr(steps, "advance_states", broken)
    contract = add_contract()

    report = do_what_is_due(clock=lambda: REAL_NOW, today=date(2026, 4, 5))

    assert (report.faults, len(billed(contract))) == (1, 1)
    assert "Contracts: failed: RuntimeError('out of order')" in report.lines
