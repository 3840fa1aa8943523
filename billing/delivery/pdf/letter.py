"""A document that belongs to no period, as a page to draw."""

from billing.delivery.ksef.models import Stamp
from billing.delivery.pdf.invoice import document_context
from billing.delivery.pdf.rendering import Page
from billing.invoices.models import Document


def letter_page(document: Document, *, stamp: Stamp | None = None) -> Page:
    content = document.content
    return Page(
        template="documents/letter.html",
        title=document.traits.title,
        number=document.number.text,
        issue_date=document.issue_date,
        seller=content.seller,
        buyer=content.buyer,
        context={**document_context(document, stamp), "letter": content.letter, "cancelled": max(-document.due, 0)},
    )
