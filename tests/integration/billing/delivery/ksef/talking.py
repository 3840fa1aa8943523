"""Moving Bilans and the stand-in through time together, and reading what came of it."""

from base64 import urlsafe_b64encode
from datetime import timedelta
from hashlib import sha256
from io import BytesIO

from pypdf import PdfReader

from billing.delivery.ksef import failures, work
from billing.delivery.ksef.models import Session, Stamp, Submission
from billing.payments import decoding
from tests.factories import NOW
from tests.services.fa3 import texts
from tests.services.ksef import pem_file

FIRST = "FV/2026/000001"
DAY = 24 * 3600


def drain(ksef, *seconds):
    for after in seconds or [0]:
        ksef.now = NOW + timedelta(seconds=after)
        work.drain(clock=lambda: ksef.now)
        decoding.drain(clock=lambda: ksef.now)


def go_offline(ksef, settings, folder, **certificate):
    settings.KSEF_OFFLINE_CERTIFICATE = pem_file(folder, **{"name": "offline", **certificate})
    ksef.is_down = True
    drain(ksef, 0, 1200)
    assert not Stamp.objects.exists()
    drain(ksef, 1800)
    ksef.is_down = False


def announce_failure():
    failures.record_failure(first_date=NOW.date(), announcement="Komunikat", by="test", today=NOW.date())


def issue_in_a_failure(ksef, settings, folder, **certificate):
    go_offline(ksef, settings, folder, **certificate)
    announce_failure()
    drain(ksef, 1801)


def reject_offline(ksef, invoice, settings, folder):
    issue_in_a_failure(ksef, settings, folder)
    ksef.refusals[str(invoice)] = 430
    drain(ksef, 3600)


def row(document):
    return Submission.objects.get(pk=document.pk)


def read(pdf):
    pages = PdfReader(BytesIO(pdf)).pages
    links = {note.get_object()["/A"]["/URI"] for page in pages for note in page.get("/Annots", [])}
    return "".join(page.extract_text() for page in pages), links


def hash_in_url(xml):
    return urlsafe_b64encode(sha256(xml).digest()).decode().rstrip("=")


def assert_accepted_once(ksef, document):
    submission = row(document)
    held = ksef.held[submission.filed_as or str(document)]
    assert (submission.status, submission.number, bytes(submission.file.xml)) == ("accepted", held.number, held.xml)
    [receipt] = submission.session.receipts.all()
    assert held.number in texts(receipt.xml, "NumerKSeFDokumentu")
    assert not Session.objects.exclude(next_attempt_at=None)
