"""`{% load payments %}`: how much of a document is still to pay."""

from collections.abc import Iterable

from django import template

from billing.invoices.models import Document
from billing.payments.queries import standings
from tariffs.engine.units import Grosze

register = template.Library()


@register.filter
def with_left_to_pay(documents: Iterable[Document]) -> list[tuple[Document, Grosze]]:
    listed = list(documents)
    accounts = standings({document.customer_id for document in listed})
    left = {debt.document_id: debt.left for account in accounts.values() for debt in account.debts}
    return [(document, left.get(document.pk, 0)) for document in listed]


@register.simple_tag
def left_to_pay(document: Document) -> Grosze:
    return with_left_to_pay([document])[0][1]
