"""`{% load payments %}`: how much of a document is still to pay, and under what title."""

from collections.abc import Iterable, Sequence

from django import template

from billing.contracts.models import Customer
from billing.delivery.ksef.queries import transfer_titles
from billing.invoices.models import Document
from billing.invoices.queries import documents as issued_documents
from billing.payments import queries
from billing.payments.allocation import Debt
from portal.pages.queries import Balance
from tariffs.engine.units import Grosze

register = template.Library()


@register.filter
def with_left_to_pay(
    documents: Iterable[Document], balances: Sequence[Balance] | None = None
) -> list[tuple[Document, Grosze]]:
    """A page that has the customers' `balances` spares reading the ledger again."""
    listed, balances = list(documents), balances or ()
    left = {debt.document_id: debt.left for balance in balances for debt in balance.unpaid}
    if others := {document.customer_id for document in listed} - {balance.customer.pk for balance in balances}:
        left |= queries.left_to_pay(others)
    return [(document, left.get(document.pk, 0)) for document in listed]


@register.simple_tag
def left_to_pay(document: Document) -> Grosze:
    return with_left_to_pay([document])[0][1]


@register.filter
def transfer_title(document: Document) -> str:
    return transfer_titles([document])[document.pk]


@register.filter
def ksef_titled(balance: Balance) -> list[tuple[Debt, str]]:
    """The unpaid documents whose transfers should bear a KSeF number, each with it."""
    if balance.customer.kind == Customer.Kind.CONSUMER:
        return []
    titles = transfer_titles(issued_documents().filter(pk__in=[debt.document_id or 0 for debt in balance.unpaid]))
    titled = ((debt, titles[debt.document_id]) for debt in balance.unpaid if debt.document_id)
    return [(debt, title) for debt, title in titled if title != debt.number]
