"""The verification codes that release a document's PDF. A document gets them once."""

from datetime import datetime

from django.db import transaction
from ksef_client.services.xades import XadesKeyPair

from billing.delivery.ksef import queries
from billing.delivery.ksef.certificates import offline_pair
from billing.delivery.ksef.gateway import Gateway
from billing.delivery.ksef.models import Stamp, Submission
from billing.delivery.ksef.sending import MOST_IN_A_SESSION, files_of

Status = Submission.Status


def stamp(ksef: Gateway, submission: Submission, *, signed_by: XadesKeyPair | None = None) -> None:
    """Only offline codes are signed."""
    assert submission.file
    document, sha256 = submission.document, submission.file.sha256
    tax_id = document.content.seller.tax_id
    codes = {
        "invoice_url": ksef.invoice_url(tax_id=tax_id, issue_date=document.issue_date, sha256=sha256),
        "certificate_url": ksef.certificate_url(tax_id=tax_id, sha256=sha256, pair=signed_by) if signed_by else "",
        "number": submission.number,
    }
    Stamp.objects.get_or_create(submission=submission, defaults=codes)


def issue_offline(ksef: Gateway, *, now: datetime) -> int:
    """One batch of those that may leave without a number. Gives how many it looked at."""
    pair = offline_pair(now=now)
    chosen = list(queries.for_offline_codes().order_by("pk").values_list("pk", flat=True)[:MOST_IN_A_SESSION])
    for pk in files_of(chosen, now=now):
        with transaction.atomic():
            submission = Submission.objects.select_for_update().get(pk=pk)
            if submission.status in (Status.WAITING, Status.SENT):
                stamp(ksef, submission, signed_by=pair)
    return len(chosen)
