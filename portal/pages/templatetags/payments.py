"""`{% load payments %}`: how much of a document is still to pay."""

from collections.abc import Iterable, Sequence

from django import template

from billing.invoices.models import Document
from billing.payments.queries import standings
from portal.pages.queries import Balance
from tariffs.engine.units import Grosze

register = template.Library()


@register.filter
def with_left_to_pay(
    documents: Iterable[Document], balances: Sequence[Balance] | None = None
) -> list[tuple[Document, Grosze]]:
    """A page that has the customers' `balances` spares reading the ledger again."""
    listed, balances = list(documents), balances or ()
    debts = [debt for balance in balances for debt in balance.unpaid]
    if others := {document.customer_id for document in listed} - {balance.customer.pk for balance in balances}:
        debts += [debt for account in standings(others).values() for debt in account.open]
    left = {debt.document_id: debt.left for debt in debts}
    return [(document, left.get(document.pk, 0)) for document in listed]


@register.simple_tag
def left_to_pay(document: Document) -> Grosze:
    return with_left_to_pay([document])[0][1]
