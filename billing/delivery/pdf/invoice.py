"""An invoice or a correction as a page to draw, from nothing but frozen documents."""

from dataclasses import dataclass, replace

from django.utils.safestring import SafeString

from billing.delivery.ksef.models import Stamp
from billing.delivery.ksef.queries import transfer_title
from billing.delivery.pdf import payment_code
from billing.delivery.pdf.correction import correction_context
from billing.delivery.pdf.rendering import Page
from billing.delivery.pdf.sections import statement_context
from billing.delivery.pdf.verification import verification_codes
from billing.invoices.models import Document, DocumentNumber
from billing.invoices.queries import documents


@dataclass(frozen=True)
class PaymentCode:
    svg: SafeString
    has_amount: bool


def document_context(document: Document, stamp: Stamp | None) -> dict[str, object]:
    """What a bill and a letter share."""
    ksef_number = stamp.number if stamp else ""
    return {
        "document": document,
        "content": document.content,
        "payment_code": payment_code_of(document),
        # One that froze no account was issued with its own number as the title, and must be drawn the same again.
        "transfer_title": transfer_title(document, ksef_number=ksef_number if document.content.account else ""),
        "ksef_codes": verification_codes(stamp),
        "ksef_number": ksef_number,
    }


def page_of(document: Document, *, stamp: Stamp | None = None) -> Page:
    content = document.content
    context: dict[str, object] = {
        **document_context(document, stamp),
        "overpaid": max(-document.due, 0),
        **(statement_context(content.statement) if content.statement else {}),
    }
    if document.traits.is_correction:
        earlier = documents().filter(settlement=document.settlement, revision__lt=document.revision)
        context |= correction_context(document, earlier=list(earlier.order_by("revision")))
        context["is_storage_only"] = not document.traits.has_vat
    else:
        context["subject"] = content.statement
    return Page(
        template=f"documents/{document.kind}.html",
        title=str(context["balance_title"]) if context.get("is_storage_only") else document.traits.title,
        number=document.number.text,
        issue_date=document.issue_date,
        seller=content.seller,
        buyer=content.buyer,
        context=context,
    )


def draft_page_of(document: Document, *, series: str) -> Page:
    """For a document that is not saved. It gets no number and no payment code."""
    document.number = DocumentNumber(series=series, text="PROJEKT")
    page = page_of(document)
    return replace(page, title=f"{page.title} (projekt)", context={**page.context, "payment_code": None})


def payment_code_of(document: Document) -> PaymentCode | None:
    if not document.to_pay:
        return None
    content = document.content
    text = payment_code.payment_text(
        tax_id=content.seller.tax_id,
        account=content.bank_account,
        amount=document.to_pay,
        name=content.seller.name,
        title=document.number.text,
    )
    return PaymentCode(payment_code.qr_svg(text), has_amount=document.to_pay <= payment_code.MOST_GROSZE)
