"""KSeF is away: who gets a PDF meanwhile, and how offline files reach KSeF afterwards."""

from base64 import urlsafe_b64decode
from datetime import date, timedelta

import pytest
import time_machine
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import encode_dss_signature
from django.core.files.storage import default_storage
from django.urls import reverse

from billing.backoffice.readiness.report import readiness
from billing.contracts.models import Customer
from billing.delivery import ksef_operations as operations
from billing.delivery.ksef import queries
from billing.delivery.ksef.files import file_of
from billing.delivery.ksef.models import Failure, Stamp, Submission
from billing.delivery.pdf.models import StoredPdf
from billing.delivery.pdf.pdfs import PdfNotReady, pdf_of
from billing.delivery.queries import due_pdfs
from foundation.errors import Refused
from tests.factories import NOW, bill
from tests.integration.billing.delivery.ksef.talking import (
    DAY,
    FIRST,
    announce_failure,
    assert_accepted_once,
    drain,
    go_offline,
    hash_in_url,
    issue_in_a_failure,
    read,
    reject_offline,
    row,
)
from tests.integration.billing.delivery.ksef.test_fa3 import MARCH, cancel
from tests.services.fa3 import texts
from tests.services.ksef import UNTIL, identity, pem_file


def test_a_consumer_gets_two_offline_codes_and_the_file_has_a_deadline(ksef, settings, tmp_path):
    Customer.objects.update(kind="consumer")
    settings.KSEF_CONSUMERS = True
    [invoice] = bill(MARCH.last, deliver=True)
    go_offline(ksef, settings, tmp_path)
    assert due_pdfs(now=NOW).count() == 1
    text, links = read(pdf := pdf_of(invoice))
    assert "OFFLINE" in text and "CERTYFIKAT" in text and len(links) == 2
    signed, signature = min(links).removeprefix("https://").rsplit("/", 1)
    tax_id, hashed = invoice.content.seller.tax_id, hash_in_url(bytes(row(invoice).file.xml))
    assert signed == f"qr.ksef.invalid/certificate/Nip/{tax_id}/{tax_id}/01F20A5D352AE590/{hashed}"
    raw = urlsafe_b64decode(signature + "==")
    der = encode_dss_signature(int.from_bytes(raw[:32]), int.from_bytes(raw[32:]))
    identity("offline", UNTIL)[1].public_key().verify(der, signed.encode(), ec.ECDSA(hashes.SHA256()))
    # 4 June 2026 is Corpus Christi.
    assert [queries.backlog(today=date(2026, 6, day)).overdue for day in (5, 6)] == [0, 1]
    with pytest.raises(Refused, match="must reach KSeF"):
        operations.issue_outside(document_id=invoice.pk, reason="awaria")
    drain(ksef, 3600)
    assert_accepted_once(ksef, invoice)
    default_storage.delete(StoredPdf.objects.get().name)
    assert ksef.held[FIRST].offline and pdf_of(invoice) == pdf


def test_a_firm_gets_no_pdf_until_it_has_a_number(ksef, invoice, settings, tmp_path):
    go_offline(ksef, settings, tmp_path)
    assert not due_pdfs(now=NOW) and "Firms' PDFs wait" in queries.last_error()
    with pytest.raises(PdfNotReady):
        pdf_of(invoice)
    drain(ksef, DAY)
    held, stamp = ksef.held[FIRST], Stamp.objects.get()
    assert held.offline and (stamp.number, stamp.certificate_url) == (held.number, "") and due_pdfs(now=NOW)


def test_a_recorded_failure_releases_it_even_while_ksef_asks_to_wait(ksef, invoice, settings, tmp_path, admin_client):
    settings.KSEF_OFFLINE_CERTIFICATE = pem_file(tmp_path, "offline")
    ksef.faults["keys"] = [(503, {}, {"Retry-After": 7200})]
    drain(ksef)
    add, form = reverse("admin:ksef_failure_add"), {"first_date": "2026-06-03", "announcement": "Komunikat"}
    with time_machine.travel(NOW):
        assert "in the future" in admin_client.post(add, form | {"first_date": "2026-06-04"}).text
        assert admin_client.post(add, form, follow=True).status_code == 200
    with pytest.raises(Refused, match="already recorded"):
        announce_failure()
    drain(ksef, 30)
    assert Stamp.objects.get().certificate_url and due_pdfs(now=NOW) and ksef.calls == ["keys"]
    assert queries.backlog(today=date(2026, 6, 30)).overdue == 0
    with time_machine.travel(NOW + timedelta(days=6)):
        admin_client.post(reverse("admin:ksef_failure_end"), {"last_date": "2026-06-08"})
    assert row(invoice).deadline_date == date(2026, 6, 17)


def test_a_failure_covers_only_its_own_days_and_ends_when_ksef_gives_numbers(ksef, invoice, settings, tmp_path):
    Failure.objects.create(first_date=date(2026, 6, 4))
    go_offline(ksef, settings, tmp_path)
    assert row(invoice).holds_pdf
    drain(ksef, 2 * DAY)
    assert Failure.objects.get().last_date == date(2026, 6, 5)


def test_without_an_offline_certificate_invoices_wait_and_staff_are_told(ksef, invoice):
    ksef.is_down = True
    announce_failure()
    drain(ksef)
    assert "offline mode needs KSEF_OFFLINE_CERTIFICATE" in queries.last_error() and row(invoice).holds_pdf


@pytest.mark.parametrize(
    "certificate, cause",
    [({"until": NOW - timedelta(days=1)}, "to 2026-06-02"), ({"name": "seller"}, "not of the Offline kind")],
)
def test_an_unfit_certificate_signs_nothing_until_replaced(ksef, invoice, settings, tmp_path, certificate, cause):
    issue_in_a_failure(ksef, settings, tmp_path, **certificate)
    assert cause in queries.last_error() and row(invoice).holds_pdf
    settings.KSEF_OFFLINE_CERTIFICATE = pem_file(tmp_path, "offline")
    drain(ksef, 1802)
    assert not row(invoice).holds_pdf


def test_readiness_warns_of_expiring_certificates_and_the_end_of_tokens(ksef, settings, tmp_path):
    def warnings(*day):
        return {one.text: one.needs_action for one in readiness(today=date(*day)).findings if one.topic == "ksef"}

    token = "Sign-in by token was announced to end on 2026-12-31: set KSEF_CERTIFICATE"
    assert [warnings(2026, month, 15) for month in (6, 10, 12)] == [{}, {token: False}, {token: True}]
    settings.KSEF_CERTIFICATE = pem_file(tmp_path, "seller", until=NOW + timedelta(days=80))
    settings.KSEF_OFFLINE_CERTIFICATE = pem_file(tmp_path, "offline", until=NOW + timedelta(days=10))
    assert warnings(2026, 6, 3) == {
        "KSEF_CERTIFICATE expires on 2026-08-22": False,
        "KSEF_OFFLINE_CERTIFICATE expires on 2026-06-13": True,
    }
    assert warnings(2026, 6, 14)["KSEF_OFFLINE_CERTIFICATE expired on 2026-06-13"]
    settings.KSEF_URL = ""
    assert warnings(2026, 12, 15) == {}


@pytest.fixture
def replaced(ksef, invoice, settings, tmp_path):
    """Its technical correction is due."""
    reject_offline(ksef, invoice, settings, tmp_path)
    operations.send_again(document_id=invoice.pk, now=NOW)
    return invoice


def test_the_first_verdict_on_a_technical_correction_is_read_though_closing_fails(ksef, replaced):
    ksef.faults["close_online"] = [(503, {})] * 3
    drain(ksef, 3700, 3800)
    assert row(replaced).status == "accepted"
    drain(ksef, 4400, 5000, 5600)
    assert_accepted_once(ksef, replaced)
    assert ksef.calls.count("open_online") == 1
    assert ksef.corrected == ksef.refused_offline == {row(replaced).replaced_sha256}


@pytest.mark.parametrize("fault", ["hang up", "lose reply"])
def test_a_technical_correction_that_breaks_off_ends_in_one_invoice(ksef, replaced, fault):
    ksef.faults = {step: [fault] for step in ("open_online", "send_online", "close_online")}
    drain(ksef, *range(3700, 9000, 600))
    assert not any(ksef.faults.values())
    assert_accepted_once(ksef, replaced)


def test_a_technical_correction_that_ksef_has_already_is_found_again(ksef, replaced):
    ksef.take_from_elsewhere(bytes(file_of(document_id=replaced.pk, now=NOW).xml))
    ksef.corrected.add(row(replaced).replaced_sha256)
    drain(ksef, 3700, 3800)
    assert_accepted_once(ksef, replaced)
    assert ksef.calls.count("open_online") == 1


def test_one_for_a_file_that_ksef_accepted_is_left_to_staff(ksef, replaced):
    ksef.take_from_elsewhere(bytes(replaced.ksef_files.get().xml))
    drain(ksef, 3700, DAY)
    assert (row(replaced).status, row(replaced).code, ksef.calls.count("open_online")) == ("rejected", 21167, 1)


@pytest.mark.parametrize("outage", [issue_in_a_failure, go_offline])
def test_an_offline_duplicate_goes_as_a_technical_correction(ksef, invoice, settings, tmp_path, admin_client, outage):
    ksef.take_from_elsewhere(bytes(file_of(document_id=invoice.pk, now=NOW).xml).replace(b"Bilans", b"Inny"))
    outage(ksef, settings, tmp_path)
    drain(ksef, DAY)
    rejected, url = row(invoice), reverse("admin:ksef_submission_renumber", args=[invoice.pk])
    assert url in admin_client.get(reverse("admin:ksef_submission_change", args=[invoice.pk])).text
    with time_machine.travel(NOW):
        admin_client.post(url)
    with pytest.raises(Refused, match="not rejected"):
        operations.send_renumbered(document_id=invoice.pk, now=NOW)
    drain(ksef, DAY + 60)
    assert_accepted_once(ksef, invoice)
    assert list(ksef.held) == [FIRST, f"{FIRST}/A"] and ksef.corrected == {rejected.file.sha256}
    cancel(invoice)
    drain(ksef, DAY + 120)
    assert texts(ksef.held["KOR/2026/000001"].xml, "NrFaKorygowanej") == [f"{FIRST}/A"]
    assert not Submission.objects.exclude(status="accepted")
