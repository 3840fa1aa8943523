"""Storing the PDFs that mails and print files wait for."""

from billing.delivery import jobs, queries
from billing.documents.pdfs import pdf_of
from billing.invoices.queries import documents

BATCH = 10


def store_due_pdfs(*, clock: jobs.Clock) -> int:
    """Tries one batch, and returns how many it tried."""
    for tried in range(BATCH):
        delivery = jobs.claim(queries.due_pdfs(now=clock()), now=clock())
        if delivery is None:
            return tried
        try:
            pdf_of(documents().get(pk=delivery.document_id))
        except Exception as error:
            jobs.postpone(delivery, error, now=clock())
        else:
            jobs.finish(delivery, now=clock())
    return BATCH
