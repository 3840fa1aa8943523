"""The one writer of documents: bills, letters and the old system's invoices all pass through it."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from billing.delivery.ksef.registering import register
from billing.invoices.models import Document
from billing.invoices.numbering import series_of
from billing.invoices.parties import keep_buyers
from billing.ledger.operations import post_documents
from billing.ledger.postings import document_movements
from marketdata.periods import day_of
from tariffs.engine.statement import Statement


def write_documents(
    documents: Sequence[Document], *, corrected: Mapping[int | None, Statement | None] = {}, now: datetime
) -> list[tuple[Document, str]]:
    """Saves them, posts them and registers them for KSeF. `corrected` is how each settlement stood before them.

    It gives each with its series. The caller passes those to `number_documents` as its transaction's last step.
    """
    keep_buyers(documents)
    postings = [(one, document_movements(one, corrected.get(one.settlement_id))) for one in documents]
    post_documents(postings, posted_date=day_of(now))
    written = [(one, series_of(one, corrected.get(one.settlement_id))) for one in documents]
    register(written, now=now)
    return written
