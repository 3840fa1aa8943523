"""Which documents belong in KSeF. It is decided once, at issue."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.conf import settings

from billing.contracts.models import Customer
from billing.delivery.ksef.models import Submission
from billing.invoices.kinds import traits_of
from billing.invoices.models import Document
from billing.invoices.parties import buyer_of, nip_of
from marketdata.periods import workday_on_or_after


def register(documents: Sequence[tuple[Document, str]], *, now: datetime) -> None:
    """Takes saved documents with their series. A correction follows its invoice into KSeF."""
    taxed = [document for document, series in documents if traits_of(document.kind, series=series).has_vat]
    already = Submission.objects.filter(document__settlement__in=[one.settlement_id for one in taxed if one.revision])
    in_ksef = set(already.values_list("document__settlement", flat=True))
    Submission.objects.bulk_create(
        Submission(
            document_id=document.pk,
            deadline_date=workday_on_or_after(document.issue_date + timedelta(days=1)),
            next_attempt_at=now,
            has_nip=bool(nip_of(buyer_of(document))),
        )
        for document in taxed
        if document.settlement_id in in_ksef or _belongs_in_ksef(document)
    )


def _belongs_in_ksef(document: Document) -> bool:
    original = document.content.taxed.corrects if document.adjusts_id and document.content.taxed else None
    if original and (original.ksef_number or Submission.objects.filter(pk=document.adjusts_id or 0).exists()):
        return True
    return buyer_of(document).kind != Customer.Kind.CONSUMER or bool(settings.KSEF_CONSUMERS)
