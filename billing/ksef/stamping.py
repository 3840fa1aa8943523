"""The verification codes that release a document's PDF. A document gets them once."""

from datetime import datetime

from django.db import transaction

from billing.ksef import queries
from billing.ksef.gateway import Gateway
from billing.ksef.models import Stamp, Submission
from billing.ksef.sending import MOST_IN_A_SESSION, files_of

Status = Submission.Status


def _stamp(ksef: Gateway, submission: Submission, *, offline: bool) -> None:
    assert submission.file
    document, sha256 = submission.document, submission.file.sha256
    tax_id = document.content.seller.tax_id
    codes = {
        "invoice_url": ksef.invoice_url(tax_id=tax_id, issue_date=document.issue_date, sha256=sha256),
        "certificate_url": ksef.certificate_url(tax_id=tax_id, sha256=sha256) if offline else "",
        "number": submission.number,
    }
    Stamp.objects.get_or_create(submission=submission, defaults=codes)


def stamp_accepted(ksef: Gateway, submission: Submission) -> None:
    _stamp(ksef, submission, offline=False)


def issue_offline(ksef: Gateway, *, now: datetime) -> int:
    """One batch of those that wait for KSeF. Gives how many it looked at."""
    held = queries.expressible().filter(status__in=[Status.WAITING, Status.SENT], stamp=None)
    chosen = list(held.order_by("pk").values_list("pk", flat=True)[:MOST_IN_A_SESSION])
    for pk in files_of(chosen, now=now):
        with transaction.atomic():
            submission = Submission.objects.select_for_update().get(pk=pk)
            if submission.status in (Status.WAITING, Status.SENT):
                _stamp(ksef, submission, offline=True)
    return len(chosen)
