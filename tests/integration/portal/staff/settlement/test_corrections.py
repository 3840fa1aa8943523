from io import BytesIO

import pytest
from pypdf import PdfReader

from billing.backoffice.background import drain_all
from billing.delivery.operations import pause
from billing.delivery.queries import open_pause
from billing.invoices.models import Document
from billing.settlement.models import Hold, Policy, Run
from foundation.staff.pages import admin_url, record_url
from tests.factories import NOW, SPRING, add_contract, add_readings, bill, household, open_book, ppe

MAY = SPRING.months()[-1]


@pytest.fixture(autouse=True)
def contract(db):
    open_book()
    return add_contract()


def test_a_revision_marks_its_bills_and_staff_preview_the_effect(admin_client, contract):
    march, _, may = bill()
    add_readings(ppe(1), household(MAY, seed=4))
    assert ["marked for recomputing" in admin_client.get(record_url(r)).text for r in (march, may, contract)] == [
        False,
        True,
        True,
    ]
    preview = admin_url(type(contract), "next_run", contract.pk, through=SPRING.last)
    assert "The meter readings changed" in admin_client.get(preview).text
    text = PdfReader(BytesIO(admin_client.get(f"{preview}&pdf=0").content)).pages[0].extract_text()
    assert "PROJEKT" in text and may.number.text in text
    assert (admin_client.get(f"{preview}&pdf=1").status_code, Document.objects.count()) == (404, 3)


def test_staff_cancel_an_invoice(admin_client):
    may = bill()[-1]
    assert admin_client.post(admin_url(Document, "cancel", may.pk), {"reason": "pomyłka"}).status_code == 302
    assert "already been cancelled" in admin_client.post(admin_url(Document, "cancel", may.pk), {"reason": "x"}).text
    assert Document.objects.latest("pk").due == -may.due


def test_staff_look_at_a_run_and_approve_it(admin_client):
    Policy.objects.create(pk=1, runs_need_approval=True)
    bill(SPRING.months()[0].last)
    run = Run.objects.get()
    assert "is waiting for approval" in admin_client.get("/admin/").text
    assert "Draft PDF" in admin_client.get(record_url(run)).text
    admin_client.post(admin_url(Run, "decision", run.pk), {"decision": "approve"})
    drain_all()
    assert (Document.objects.count(), Run.objects.get().decided_by != "") == (1, True)


def test_staff_approve_an_unusual_bill(admin_client, contract):
    Policy.objects.create(pk=1, unusual_new_customer_zl=1)
    assert bill(SPRING.months()[0].last, scheduled=True) == []
    admin_client.post(admin_url(Hold, "changelist"), {"action": "approve", "_selected_action": [contract.pk]})
    drain_all()
    assert Document.objects.count() == 1


def test_the_front_page_leads_to_overdue_contracts_and_pauses_delivery(admin_client, contract, time_machine):
    time_machine.move_to("2026-06-03")
    assert "waiting only for a run: 1" in admin_client.get("/admin/").text
    assert admin_client.get(admin_url(type(contract), "changelist", bill="overdue")).context["cl"].result_count == 1
    for _ in range(2):
        admin_client.post("/admin/delivery/pause/add/", {"reason": "checking"})
    assert "Delivery is paused: checking" in admin_client.get("/admin/").text
    admin_client.post("/admin/delivery/pause/add/", {"resume": "on"})
    assert open_pause() is None


def test_a_runs_page_says_that_its_mail_waits_for_the_pause(admin_client):
    pause(reason="checking", by="", now=NOW)
    bill(SPRING.months()[0].last, deliver=True)
    assert "Issued, but delivery is paused" in admin_client.get(record_url(Run.objects.get())).text
