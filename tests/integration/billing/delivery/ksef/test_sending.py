import json
from datetime import timedelta
from io import StringIO

import pytest
import time_machine
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.urls import reverse
from jsonschema import Draft4Validator

from billing.backoffice.background import drain_all
from billing.backoffice.tasks import sweep
from billing.delivery import ksef_operations as operations
from billing.delivery import operations as delivery
from billing.delivery.ksef import queries
from billing.delivery.ksef.exporting import export_files
from billing.delivery.ksef.files import file_of
from billing.delivery.ksef.gateway import Gateway, _gateway
from billing.delivery.ksef.models import Connection, InvoiceFile, Receipt
from billing.delivery.pdf.models import StoredPdf
from billing.delivery.pdf.pdfs import PdfNotReady, pdf_of
from billing.delivery.queries import due_pdfs, outstanding
from billing.delivery.tasks import talk_to_ksef
from billing.invoices.queries import documents
from portal.accounts.models import CustomerLink
from tests.factories import NOW, add_contract, bill
from tests.integration.billing.delivery.ksef.talking import (
    DAY,
    FIRST,
    assert_accepted_once,
    drain,
    hash_in_url,
    read,
    reject_offline,
    row,
)
from tests.integration.billing.delivery.ksef.test_fa3 import FIRM, MARCH, cancel
from tests.services.fa3 import texts
from tests.services.ksef import ksef_number, pem_file

pytestmark = pytest.mark.usefixtures("ksef")


def test_settle_sends_a_business_invoice_and_mails_it_with_its_code(ksef, mailoutbox):
    with time_machine.travel(NOW):
        call_command("settle", "--through", "2026-03-31", stdout=(said := StringIO()))
    [invoice], [mail] = documents(), mailoutbox
    assert "KSeF: unsent: 0, awaiting an answer: 0, rejected: 0." in said.getvalue()
    assert_accepted_once(ksef, invoice)
    held, pdf = ksef.held[FIRST], mail.attachments[0][1]
    text, links = read(pdf)
    assert held.number in text and not held.offline
    assert links == {f"https://qr.ksef.invalid/invoice/{held.number[:10]}/03-06-2026/{hash_in_url(held.xml)}"}
    default_storage.delete(invoice.pdf.name)
    assert pdf_of(invoice) == pdf


def test_the_pdf_and_the_mail_wait_for_the_number_and_the_customer_then_sees_it(ksef, client, django_user_model):
    add_contract(2, readings=MARCH)
    business, consumers = bill(MARCH.last, deliver=True)
    assert [job.document_id for job in due_pdfs(now=NOW)] == [consumers.pk]
    assert outstanding(now=NOW) == 2
    with pytest.raises(PdfNotReady, match="waits for its KSeF number"):
        pdf_of(business)
    user = django_user_model.objects.create(email="klient1@example.com")
    CustomerLink.objects.create(user=user, customer=business.customer)
    client.force_login(user)
    download = client.get(reverse("invoice_pdf", args=[business.pk]))
    assert download.status_code == 503 and "czeka na numer KSeF" in download.text
    assert not StoredPdf.objects.exists()
    drain(ksef)
    assert list(ksef.held) == [FIRST] and outstanding(now=NOW) == 4
    assert ksef.held[FIRST].number in client.get(reverse("invoice", args=[business.pk])).text


def test_one_session_takes_a_whole_run_and_consumers_if_the_seller_chooses(ksef, settings):
    settings.KSEF_CONSUMERS = True
    for number in (2, 3):
        add_contract(number, readings=MARCH)
    invoices = bill(MARCH.last)
    ksef.busy_polls = 2
    drain(ksef, 0, 1)
    assert queries.backlog(today=NOW.date()).unanswered == 3
    ksef.access_tokens.clear()
    drain(ksef, 5)
    for invoice in invoices:
        assert_accepted_once(ksef, invoice)
    assert (ksef.calls.count("open_batch"), ksef.calls.count("redeem")) == (1, 2)
    assert texts(ksef.held["FV/2026/000003"].xml, "BrakID") == ["1"]
    settings.KSEF_CONSUMERS = False
    cancel(invoices[2])
    drain(ksef, 6)
    assert "KOR/2026/000001" in ksef.held


def test_a_correction_waits_for_its_invoices_number_and_carries_it(ksef, invoice, tmp_path):
    cancel(invoice)
    exported = export_files(folder=tmp_path / "out", now=NOW)
    assert exported.written == 1 and f"waits for the KSeF number of {FIRST}" in exported.left_out[0]
    drain(ksef)
    assert ksef.held[FIRST].xml == (tmp_path / "out" / "FV-2026-000001.xml").read_bytes()
    assert texts(ksef.held["KOR/2026/000001"].xml, "NrKSeFFaKorygowanej") == [ksef.held[FIRST].number]


def test_signing_in_by_certificate_and_being_turned_away(ksef, invoice, settings, tmp_path):
    settings.KSEF_TOKEN = "another"
    drain(ksef)
    assert "Authentication failed: 450" in queries.last_error() and "another" not in queries.last_error()
    settings.KSEF_CERTIFICATE = pem_file(tmp_path, "stranger")
    drain(ksef, 60)
    assert "Authentication failed: 460" in queries.last_error()
    settings.KSEF_CERTIFICATE = pem_file(tmp_path, "seller", b"haslo")
    drain(ksef, 200)
    assert "KSEF_CERTIFICATE" in queries.last_error() and row(invoice).status == "waiting"
    settings.KSEF_KEY_PASSWORD = "haslo"
    drain(ksef, 400)
    assert_accepted_once(ksef, invoice)


def test_a_pending_sign_in_is_polled_by_any_process_and_never_starts_again(ksef, invoice, settings, tmp_path):
    settings.KSEF_CERTIFICATE = pem_file(tmp_path, "seller")
    ksef.signs_in_at = NOW + timedelta(minutes=40)
    for seconds in (0, 60, 120, 1900):
        _gateway.cache_clear()
        drain(ksef, seconds)
    assert queries.last_error() == "KSeF is still checking the sign-in."
    drain(ksef, 2400)
    assert_accepted_once(ksef, invoice)
    assert ksef.calls.count("by_signature") == 1 and Connection.objects.get().sign_in == []


def test_a_sign_in_that_ksef_has_forgotten_starts_again(ksef, invoice):
    ksef.signs_in_at = NOW + timedelta(seconds=5)
    drain(ksef)
    ksef.sign_ins.clear()
    drain(ksef, 5, 60)
    assert_accepted_once(ksef, invoice)


def test_work_on_every_sweep_stays_within_the_hourly_limit_of_sessions(ksef, invoice, monkeypatch):
    monkeypatch.setattr("billing.delivery.ksef.following.delay_after", lambda attempts: timedelta(seconds=1))
    for seconds in range(0, 3600, 30):
        ksef.refusals[FIRST] = 550
        drain(ksef, seconds)
    assert 40 < ksef.calls.count("open_batch") <= 60 and ksef.throttled == []


def test_no_page_calls_ksef(ksef, invoice, admin_client):
    listing = reverse("admin:ksef_submission_changelist")
    admin_client.post(listing, {"action": "send_again", "_selected_action": [invoice.pk]})
    for url in ("/admin/", reverse("admin:readiness"), f"{listing}{invoice.pk}/xml/"):
        assert admin_client.get(url).status_code == 200
    assert ksef.calls == []


@pytest.mark.parametrize("status, wait", [(429, 777), (503, 777), (503, "Wed, 03 Jun 2026 09:42:57 GMT")])
def test_nothing_is_asked_until_retry_after_has_passed(ksef, invoice, status, wait):
    ksef.faults["open_batch"] = [(status, {}, {"Retry-After": wait})]
    with time_machine.travel(NOW, tick=False):
        drain(ksef)
    asked = len(ksef.calls)
    drain(ksef, 776)
    assert len(ksef.calls) == asked and queries.last_error()
    drain(ksef, 777)
    assert_accepted_once(ksef, invoice)


@pytest.mark.parametrize("fault", ["hang up", "lose reply"])
def test_a_call_that_breaks_off_at_any_step_ends_in_one_invoice(ksef, invoice, fault):
    steps = ["keys", "redeem", "open_batch", "upload", "close_batch", "status", "invoices", "upo"]
    ksef.faults = {step: [fault] for step in steps}
    drain(ksef, *range(0, 7200, 600))
    assert not any(ksef.faults.values())
    assert_accepted_once(ksef, invoice)
    assert InvoiceFile.objects.count() == 1


def test_a_killed_process_holds_the_connection_only_for_a_while(ksef, invoice, monkeypatch):
    send = Gateway.send_batch

    def send_and_die(*arguments, **options):
        send(*arguments, **options)
        raise KeyboardInterrupt

    monkeypatch.setattr(Gateway, "send_batch", send_and_die)
    with pytest.raises(KeyboardInterrupt):
        drain(ksef)
    drain(ksef, 599)
    assert row(invoice).status == "sent"
    drain(ksef, 600)
    assert_accepted_once(ksef, invoice)
    assert ksef.calls.count("open_batch") == 1


def test_a_duplicate_is_ours_only_if_the_hashes_agree(ksef, invoice):
    add_contract(2, readings=MARCH, **FIRM)
    [other] = bill(MARCH.last)
    ksef.take_from_elsewhere(bytes(file_of(document_id=invoice.pk, now=NOW).xml))
    taken = ksef.take_from_elsewhere(bytes(file_of(document_id=other.pk, now=NOW).xml).replace(b"Bilans", b"Inny"))
    drain(ksef)
    assert_accepted_once(ksef, invoice)
    assert (row(other).status, row(other).number) == ("rejected", "")
    assert f"a different file under this invoice's number, as {taken}" in row(other).cause


def test_a_passing_fault_is_retried_and_a_rejection_waits_for_staff(ksef, invoice, admin_client):
    ksef.refusals[FIRST] = 550
    drain(ksef)
    assert row(invoice).status == "waiting"
    ksef.refusals[FIRST] = 450
    drain(ksef, 30, DAY)
    assert ksef.calls.count("open_batch") == 2 and not due_pdfs(now=NOW)
    assert "Rejected: 1" in admin_client.get("/admin/").text
    listing = reverse("admin:ksef_submission_changelist")
    assert "450 Odrzucono. Nieprawidłowe &lt;dane&gt;" in admin_client.get(f"{listing}?missing=all").text
    with time_machine.travel(NOW + timedelta(days=1), tick=False):
        admin_client.post(listing, {"action": "send_again", "_selected_action": [invoice.pk]})
    drain(ksef, DAY)
    assert_accepted_once(ksef, invoice)
    assert ksef.held[FIRST].offline and InvoiceFile.objects.count() == 2
    page = admin_client.get(f"{listing}{invoice.pk}/change/").text
    receipt = f"{listing}{invoice.pk}/receipt/{Receipt.objects.get().pk}/"
    assert receipt in page and b"Potwierdzenie" in admin_client.get(receipt).getvalue()
    assert admin_client.get(f"{listing}{invoice.pk}/xml/").getvalue() == ksef.held[FIRST].xml


def test_requests_and_replies_are_as_the_openapi_file_says(ksef, invoice, settings, tmp_path, shared):
    reject_offline(ksef, invoice, settings, tmp_path)
    operations.send_again(document_id=invoice.pk, now=NOW)
    drain(ksef, 3700)
    spec, checked = json.loads((shared / "data/ksef/open-api.json").read_text()), set()
    for route, request, status, reply in ksef.exchanges:
        method, path = route.split()
        if method != "PUT":
            operation = spec["paths"][path][method.lower()]
            for body, described in (
                (request, operation.get("requestBody")),
                (reply, operation["responses"][str(status)]),
            ):
                if not isinstance(body, bytes):
                    shape = described["content"]["application/json"]["schema"]
                    Draft4Validator({**shape, "components": spec["components"]}).validate(body)
                    checked.add(route)
    assert len(checked) == 10


def test_the_sweep_wakes_a_task_that_goes_on_until_nothing_is_due(ksef, invoice, monkeypatch):
    woken = []
    monkeypatch.setattr("billing.delivery.tasks.wake", woken.append)
    with time_machine.travel(NOW):
        sweep()
        assert woken == [talk_to_ksef]
        while woken:
            woken.pop()()
    assert_accepted_once(ksef, invoice)


def test_daily_sends_before_it_mails(ksef, invoice, mailoutbox):
    # April has no readings, so its bill is held.
    with time_machine.travel(NOW), pytest.raises(SystemExit, match="3"):
        call_command("daily", stdout=(said := StringIO()))
    assert "KSeF: unsent: 0" in said.getvalue()
    assert ksef.held[FIRST].number in read(mailoutbox[0].attachments[0][1])[0]


def test_a_pause_of_delivery_keeps_invoices_from_ksef(ksef, invoice):
    delivery.pause(reason="checking", by="test", now=NOW)
    drain(ksef)
    assert not ksef.calls
    delivery.resume(by="test", now=NOW)
    drain(ksef)
    assert_accepted_once(ksef, invoice)


def test_when_off_nothing_waits_and_staff_enter_numbers_by_hand(ksef, invoice, settings, admin_client, mailoutbox):
    settings.KSEF_URL = ""
    with time_machine.travel(NOW):
        drain_all()
    assert len(mailoutbox) == 1 and not ksef.calls
    assert "KSeF is not configured" in admin_client.get("/admin/").text
    again = {"action": "send_again", "_selected_action": [invoice.pk]}
    said = admin_client.post(reverse("admin:ksef_submission_changelist"), again, follow=True).text
    assert "nothing can be sent" in said and "Queued again" not in said
    cancel(invoice)
    correction = documents().get(revision=1)
    assert queries.backlog(today=NOW.date()).count == 2
    assert texts(file_of(document_id=correction.pk, now=NOW).xml, "NrKSeFN") == ["1"]

    url, number = (
        reverse("admin:ksef_submission_number", args=[invoice.pk]),
        ksef_number(invoice.content.seller.tax_id, 7),
    )
    assert "wrong checksum" in admin_client.post(url, {"number": number.replace("0007", "0008")}).text
    assert "does not start with" in admin_client.post(url, {"number": ksef_number("2222222222", 7)}).text
    admin_client.post(url, {"number": number})
    assert texts(file_of(document_id=correction.pk, now=NOW).xml, "NrKSeFFaKorygowanej") == [number]
    admin_client.post(reverse("admin:ksef_submission_outside", args=[correction.pk]), {"reason": "sent on paper"})
    assert queries.backlog(today=NOW.date()).count == 0
