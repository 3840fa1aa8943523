from datetime import date

import pytest
from django.contrib.auth.models import Permission

from billing.delivery import operations as delivery
from billing.delivery.queries import outstanding
from billing.invoices.models import Document
from billing.settlement import approvals, operations
from billing.settlement.cancelling import CannotCancel, cancel_invoice
from billing.settlement.models import Hold, Policy, Run, Stop
from billing.settlement.queries import overdue_contracts, run_totals
from foundation.errors import Refused
from marketdata.periods import Period
from tests.factories import NOW, SPRING, add_contract, add_readings, bill, household, open_book, ppe

APRIL, MAY = SPRING.months()[1:]


@pytest.fixture(autouse=True)
def book(db):
    open_book()


def finish(run):
    assert operations.work_through(run=run, clock=lambda: NOW)
    run.refresh_from_db()
    return run


def heavy_use(period, times=12):
    readings = household(period)
    readings.import_wh[:] *= times
    return readings


def test_a_run_that_needs_approval_numbers_only_the_amounts_that_were_approved():
    Policy.objects.create(pk=1, runs_need_approval=True)
    steady, revised = add_contract(1), add_contract(2)
    assert bill() == []
    run = Run.objects.get()
    assert (run.status, run_totals(run).invoices, len(approvals.sample_items(run))) == ("awaiting_approval", 6, 2)
    add_readings(ppe(2), household(MAY, seed=7))
    assert finish(approvals.approve_run(run_id=run.pk, by="clerk", now=NOW)).status == "done"
    assert (steady.documents.count(), revised.documents.count(), revised.hold.cause) == (3, 0, "approval")
    with pytest.raises(approvals.NotAwaitingApproval):
        approvals.reject_run(run_id=run.pk, by="clerk", now=NOW)


def test_whoever_started_a_run_approves_it_only_if_nobody_else_may(django_user_model):
    Policy.objects.create(pk=1, runs_need_approval=True)
    add_contract()
    anna, bartek = (
        django_user_model.objects.create(email=f"{name}@example.com", is_staff=True) for name in ("anna", "bartek")
    )
    for clerk in (anna, bartek):
        clerk.user_permissions.add(Permission.objects.get(codename="approve_run"))
    first, second = (operations.settle(through=SPRING.last, by=anna.email, clock=lambda: NOW) for _ in range(2))
    with pytest.raises(Refused, match="somebody else must approve"):
        approvals.approve_run(run_id=first.pk, by=anna.email, now=NOW)
    assert approvals.approve_run(run_id=first.pk, by=bartek.email, now=NOW).issues
    django_user_model.objects.filter(pk=bartek.pk).update(is_active=False)
    assert approvals.approve_run(run_id=second.pk, by=anna.email, now=NOW).issues


def test_a_rejected_run_issues_nothing():
    Policy.objects.create(pk=1, runs_need_approval=True)
    add_contract()
    bill()
    finish(approvals.reject_run(run_id=Run.objects.get().pk, by="clerk", now=NOW))
    assert (Run.objects.get().status, Document.objects.count()) == ("rejected", 0)


def test_a_run_with_nothing_to_approve_records_its_holds_and_ends():
    Policy.objects.create(pk=1, runs_need_approval=True)
    add_contract(readings=None)
    bill()
    assert (Run.objects.get().status, Hold.objects.get().cause) == ("done", "readings")


def test_a_scheduled_run_keeps_back_an_unusual_bill_until_it_is_approved():
    contract = add_contract()
    add_readings(ppe(1), heavy_use(MAY))
    assert len(bill(scheduled=True)) == 2
    assert (contract.hold.cause, contract.hold.from_date) == ("approval", MAY.start)
    assert bill(scheduled=True) == []
    finish(approvals.approve_bills(contract_ids=[contract.pk], by="clerk", now=NOW))
    assert (contract.documents.count(), Hold.objects.count()) == (3, 0)


def test_an_approval_does_not_cover_a_bill_that_changed_again():
    contract = add_contract()
    add_readings(ppe(1), heavy_use(MAY))
    bill(scheduled=True)
    run = approvals.approve_bills(contract_ids=[contract.pk], by="clerk", now=NOW)
    add_readings(ppe(1), heavy_use(MAY, times=20))
    assert run_totals(finish(run)).held == 1


def test_an_unusual_correction_keeps_back_the_whole_chain_but_staffs_own_run_does_not():
    add_contract()
    bill()
    add_readings(ppe(1), household(SPRING.months()[0], seed=3))
    add_readings(ppe(1), heavy_use(APRIL))
    assert bill(scheduled=True) == []
    assert len(bill()) == 3


def test_a_cancelled_invoice_takes_later_ones_with_it_and_is_replaced_once_billing_goes_on(mailoutbox):
    contract = add_contract()
    _, april, may = bill()
    cancel_invoice(settlement_id=april.settlement_id, reason="błędny licznik", stop_billing=True, by="clerk", now=NOW)
    corrections = contract.documents.filter(kind="correction").order_by("pk")
    assert [document.due for document in corrections] == [-april.due, -may.due]
    delivery.drain(clock=lambda: NOW)
    [mail] = mailoutbox
    assert "błędny licznik" in mail.body
    assert (bill(), contract.hold.cause) == ([], "stopped")
    with pytest.raises(CannotCancel, match="already been cancelled"):
        cancel_invoice(settlement_id=april.settlement_id, reason="x", stop_billing=False, by="", now=NOW)
    Stop.objects.all().delete()
    assert [(new.due, new.content.replaces) for new in bill()] == [
        (old.due, (old.number.text,)) for old in (april, may)
    ]


def test_a_pause_keeps_back_documents_but_not_other_mail(mailoutbox):
    add_contract()
    delivery.pause(reason="checking", by="clerk", now=NOW)
    bill(date(2026, 3, 31), deliver=True)
    delivery.queue_mail(to="klient1@example.com", subject="Link", text="…", now=NOW)
    delivery.drain(clock=lambda: NOW)
    assert ([mail.subject for mail in mailoutbox], outstanding(now=NOW)) == (["Link"], 0)
    delivery.resume(by="clerk", now=NOW)
    delivery.drain(clock=lambda: NOW)
    assert len(mailoutbox) == 2


@pytest.mark.parametrize(
    ("columns", "first_overdue"),
    [
        ({}, "2026-05-15"),
        ({"cycle_months": "6", "start": "2026-03-17"}, "2026-09-15"),
        ({"end": "2026-04-10"}, "2026-04-25"),
        ({"start": "2026-04-20"}, "2026-05-15"),
    ],
)
def test_a_contract_is_overdue_two_weeks_after_an_unbilled_period(columns, first_overdue):
    add_contract(readings=Period.month_of(SPRING.start), **columns)
    bill(date(2026, 3, 31))
    day = date.fromisoformat(first_overdue).toordinal()
    assert [overdue_contracts(today=date.fromordinal(day + shift)).count() for shift in (-1, 0)] == [0, 1]


def test_a_contract_billed_to_its_end_is_never_overdue():
    add_contract(end="2026-04-10")
    bill()
    assert not overdue_contracts(today=date(2030, 1, 1)).exists()
