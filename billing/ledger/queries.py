from collections.abc import Collection

from django.db.models import Q, QuerySet, Sum
from django.db.models.expressions import CombinedExpression

from billing.ledger.models import Account, Entry
from tariffs.engine.units import Grosze, Wh


def debit_balance(account: Account) -> CombinedExpression:
    """An aggregate: the account's debits less its credits."""
    return Sum("amount", filter=Q(debit=account), default=0) - Sum("amount", filter=Q(credit=account), default=0)


def _balance(entries: QuerySet[Entry], account: Account) -> int:
    return int(entries.aggregate(balance=debit_balance(account))["balance"])


def amount_owed(*, customer_id: int) -> Grosze:
    """Negative when the customer has paid too much."""
    return _balance(Entry.objects.filter(customer_id=customer_id), Account.RECEIVABLE)


def receivable_entries() -> QuerySet[Entry]:
    return Entry.objects.filter(Q(debit=Account.RECEIVABLE) | Q(credit=Account.RECEIVABLE))


def amounts_owed(customer_ids: Collection[int]) -> dict[int, Grosze]:
    """By customer, for those who have been charged or have paid."""
    entries = receivable_entries().filter(customer__in=customer_ids)
    return dict(entries.values_list("customer").annotate(owed=debit_balance(Account.RECEIVABLE)))


def stored_wh(*, contract_id: int) -> Wh:
    return -_balance(Entry.objects.filter(contract_id=contract_id), Account.STORAGE)


def deposit_held(*, contract_id: int) -> Grosze:
    return -_balance(Entry.objects.filter(contract_id=contract_id), Account.DEPOSIT)


def wallet_held(*, contract_id: int) -> Grosze:
    return -_balance(Entry.objects.filter(contract_id=contract_id), Account.WALLET)
