"""The covering letter of a mail that carries an invoice or corrections."""

from collections.abc import Sequence

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import translation

from billing.documents.titles import title_of
from billing.invoices.models import Document


def subject_of(*, title: str, numbers: Sequence[str]) -> str:
    if len(numbers) == 1:
        return f"{title} {numbers[0]}"
    return f"Korekty rozliczeń za energię elektryczną ({len(numbers)})"


def covering_letter(documents: Sequence[Document]) -> tuple[str, str]:
    """The text and the HTML."""
    content = documents[-1].content
    context = {
        "seller": content.seller,
        "buyer": content.buyer,
        "is_invoice": documents[0].kind == Document.Kind.INVOICE,
        "enclosures": [
            {"document": one, "title": title_of(one.kind, one.number.series), "overpaid": max(-one.due, 0)}
            for one in documents
        ],
        "total_due": sum(one.due for one in documents),
        "portal_url": settings.PORTAL_URL,
    }
    with translation.override("pl"):
        return render_to_string("mail/documents.txt", context), render_to_string("mail/documents.html", context)
