"""The covering letter of a mail that carries an invoice, corrections or a letter."""

from collections.abc import Sequence

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import translation

from billing.documents.titles import title_of
from billing.invoices.content import Letter, Paragraph
from billing.invoices.models import Document

_ENCLOSED: dict[str, str] = {
    Document.Kind.INVOICE: "fakturę za energię elektryczną",
    Document.Kind.NOTICE: "zawiadomienie dotyczące Twojej umowy",
    Document.Kind.SUMMARY: "podsumowanie najważniejszych warunków Twojej umowy",
    Document.Kind.DEBIT_NOTE: "notę obciążeniową z wyliczeniem kwoty",
    Document.Kind.CREDIT_NOTE: "notę uznaniową, która zmniejsza Twoje saldo do zapłaty",
    Document.Kind.EXTRA_INVOICE: "fakturę",
    Document.Kind.EXTRA_CORRECTION: "fakturę korygującą",
    Document.Kind.OLD_INVOICE: "kopię faktury z naszego poprzedniego systemu",
}


def subject_of(*, title: str, numbers: Sequence[str]) -> str:
    if len(numbers) == 1:
        return " ".join([*title.split(), numbers[0]])
    return f"Korekty rozliczeń za energię elektryczną ({len(numbers)})"


def _opening(documents: Sequence[Document]) -> str:
    if documents[0].kind == Document.Kind.CORRECTION:
        where = "załączniku" if len(documents) == 1 else "załącznikach"
        return f"przeliczyliśmy ponownie wcześniejsze rozliczenie. Przyczyny i wyliczenia znajdziesz w {where}."
    if documents[0].kind == Document.Kind.DEBIT_NOTE and documents[0].due < 0:
        return "w załączniku przesyłamy notę, która zmniejsza wcześniejsze obciążenie."
    if documents[0].topic == Document.INTEREST:
        return "w załączniku przesyłamy notę odsetkową z wyliczeniem kwoty."
    return f"w załączniku przesyłamy {_ENCLOSED[documents[0].kind]}."


def _gist(letter: Letter | None) -> str:
    """A letter's opening paragraph, so that the mail says what matters without its attachment."""
    return letter.blocks[0].text.pl if letter and letter.blocks and isinstance(letter.blocks[0], Paragraph) else ""


def covering_letter(documents: Sequence[Document]) -> tuple[str, str]:
    """The text and the HTML."""
    content = documents[-1].content
    context = {
        "seller": content.seller,
        "buyer": content.buyer,
        "opening": _opening(documents),
        "enclosures": [
            {
                "document": one,
                "title": title_of(one.kind, one.number.series),
                "period": one.settlement and one.settlement.period,
                "overpaid": max(-one.due, 0),
            }
            for one in sorted(
                documents,
                key=lambda one: (one.contract_id, one.settlement.first_date if one.settlement else one.issue_date),
            )
        ],
        "total_due": sum(one.due for one in documents),
        "offsets": any(one.due < 0 for one in documents),
        "last": documents[-1],
        "letter": content.letter,
        "gist": _gist(content.letter),
        "portal_url": settings.PORTAL_URL,
    }
    with translation.override("pl"):
        return render_to_string("mail/documents.txt", context), render_to_string("mail/documents.html", context)
