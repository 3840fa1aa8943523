"""`{% load payments %}`: how much of a document is still to pay, and under what title."""

from collections.abc import Iterable, Sequence

from django import template
from django.utils import timezone

from billing.contracts.models import Customer
from billing.delivery import pay_links
from billing.delivery.ksef.queries import transfer_titles
from billing.insight.balance import Balance, Owed, balance_of
from billing.invoices.models import Document
from billing.invoices.queries import documents as issued_documents
from billing.payments.allocation import Debt

register = template.Library()


@register.filter
def with_owed(
    documents: Iterable[Document], balances: Sequence[Balance] | None = None
) -> list[tuple[Document, Owed, bool]]:
    """Each with whether it is itself overdue. A page that has the `balances` spares reading the ledger again."""
    listed = list(documents)
    by_customer = {one.customer.pk: one for one in balances or ()}
    for document in listed:
        if document.customer_id not in by_customer:
            by_customer[document.customer_id] = balance_of(document.customer, today=timezone.localdate())
    accounts = [by_customer[document.customer_id] for document in listed]
    return [(one, account.on(one), account.is_late_with(one)) for one, account in zip(listed, accounts, strict=True)]


@register.simple_tag
def owed_on(document: Document) -> Owed:
    return with_owed([document])[0][1]


@register.simple_tag
def can_pay_online() -> bool:
    return pay_links.can_pay_online()


@register.filter
def pay_path(document: Document) -> str:
    return pay_links.pay_path(document.customer_id, [document.pk])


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
