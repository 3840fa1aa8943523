"""Balances beside the records of a list, with no query a row."""

from django.db.models import BigIntegerField, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from billing.contracts.models import Contract, Customer
from billing.ledger.models import Account, Entry
from billing.ledger.queries import debit_balance


def _debit_balance(account: Account, *, owner: str) -> Coalesce:
    entries = Entry.objects.filter(**{owner: OuterRef("pk")}).values(owner)
    balance = Subquery(entries.annotate(balance=debit_balance(account)).values("balance"))
    return Coalesce(balance, 0, output_field=BigIntegerField())


def with_amount_owed(customers: QuerySet[Customer]) -> QuerySet[Customer]:
    return customers.annotate(owed=_debit_balance(Account.RECEIVABLE, owner="customer"))


def with_storage(contracts: QuerySet[Contract]) -> QuerySet[Contract]:
    return contracts.annotate(stored_wh=-_debit_balance(Account.STORAGE, owner="contract"))
