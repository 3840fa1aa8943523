"""What the pages show. Every function starts from the contracts that `customer_page` allowed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

import msgspec
from django.db.models import F, OuterRef, Q, QuerySet, Subquery

from billing.contracts.models import Contract, ContractTerms, Customer
from billing.insight.so_far import SoFar, so_far
from billing.insight.supply import supplies
from billing.invoices import queries as invoices
from billing.invoices.models import Document, Settlement
from billing.ledger.models import Account, Entry
from billing.payments.allocation import Debt, Standing
from billing.payments.queries import standing, standings
from billing.presentation.charts import HISTORY_MONTHS
from marketdata.periods import add_months
from tariffs.engine.state import MonthUse, State
from tariffs.engine.statement import Statement, Storage
from tariffs.engine.units import Grosze

CONTRACTS_A_PAGE = 10
Own = QuerySet[Contract] | Sequence[Contract]
"""A list spares each query a subquery."""
LAPSE_WARNING = timedelta(days=90)


@dataclass(frozen=True)
class Balance:
    customer: Customer
    owed: Grosze
    unpaid: list[Debt]
    """What is not yet paid in full, the latest due first."""
    past_due: Grosze
    due_date: date | None
    """The nearest that is still ahead, so that paying by it is never late; failing that, the last."""
    late_since_date: date | None
    """The earliest that has passed."""

    @property
    def not_yet_due(self) -> Grosze:
        return self.owed - self.past_due

    @property
    def overpaid(self) -> Grosze:
        return max(-self.owed, 0)


@dataclass(frozen=True)
class Overview:
    """A contract as its latest bill left it, or as it was taken over; with `so_far`, as its readings leave it."""

    contract: Contract
    latest: Document | None
    held_from_date: date | None
    today: date
    so_far: SoFar | None = None

    @property
    def statement(self) -> Statement | None:
        if self.so_far and self.so_far.latest:
            return self.so_far.latest
        return self.latest.content.statement if self.latest else None

    @property
    def state(self) -> State:
        if self.so_far:
            return self.so_far.state
        if self.latest and self.latest.settlement:
            return self.latest.settlement.closing
        return msgspec.convert(self.contract.opening_state, State, str_keys=True)

    @property
    def billed_through_date(self) -> date | None:
        settlement = self.latest.settlement if self.latest else None
        return settlement.last_date if settlement else self.contract.billed_through_date

    @property
    def as_of_date(self) -> date | None:
        return self.so_far.as_of_date if self.so_far else self.billed_through_date

    @property
    def storage(self) -> Storage | None:
        return self.statement.storage if self.statement else None

    @property
    def has_storage(self) -> bool:
        return bool(self.storage or self.state.storage)

    @property
    def is_supplied(self) -> bool:
        """Now or in the past."""
        return self.contract.state in Contract.SUPPLIED

    @property
    def has_ended(self) -> bool:
        return self.contract.state_by_dates(self.today) == Contract.State.ENDED

    @property
    def awaits_final_invoice(self) -> bool:
        return self.has_ended and self.billed_through_date != self.contract.end_date

    @property
    def lapse_date(self) -> date | None:
        """None once the bills have passed it."""
        if self.storage and self.as_of_date and self.storage.lapse_date > self.as_of_date:
            return self.storage.lapse_date
        return None

    @property
    def lapses_soon(self) -> bool:
        return bool(self.lapse_date and self.state.stored_wh and self.lapse_date - self.today <= LAPSE_WARNING)

    @property
    def months(self) -> list[MonthUse]:
        history = self.state.history
        return [use for use in history if use.month > add_months(history[-1].month, -HISTORY_MONTHS)]


def listed(contracts: QuerySet[Contract]) -> QuerySet[Contract]:
    """Running contracts first, and those that came to nothing last."""
    is_void = Q(state__in=(Contract.State.WITHDRAWN, Contract.State.REJECTED))
    ordered = contracts.alias(is_void=is_void).order_by("is_void", F("end_date").desc(nulls_first=True), "pk")
    return ordered.select_related("point", "customer", "hold")


def supplied(contracts: QuerySet[Contract]) -> list[Contract]:
    """Now or in the past, the running ones first."""
    found = contracts.filter(state__in=Contract.SUPPLIED).select_related("point")
    return sorted(found, key=lambda one: (-(one.end_date or date.max).toordinal(), one.pk))


def of_prosumers(contracts: QuerySet[Contract], *, net_billed: bool = False) -> QuerySet[Contract]:
    """Those that have had PV at some time."""
    terms = ContractTerms.objects.filter(contract__in=contracts, pv_kwp__gt=0)
    if net_billed:
        terms = terms.filter(prosumer_scheme__in=(ContractTerms.Scheme.RCEM, ContractTerms.Scheme.RCE))
    return contracts.filter(pk__in=terms.values("contract_id"), state__in=Contract.SUPPLIED)


def accounts_held(contracts: Own) -> set[str]:
    """Which of storage and a deposit the contracts have ever had anything in."""
    accounts, own = (Account.STORAGE.value, Account.DEPOSIT.value), list(contracts)
    # What was taken over reaches the ledger only with the first bill.
    held = {account for account in accounts for one in own if one.opening_state.get(account)}
    return held | set(
        Entry.objects.filter(contract__in=own, credit__in=accounts).values_list("credit", flat=True).distinct()
    )


def documents(contracts: Own) -> QuerySet[Document]:
    own = _own(invoices.documents(), contracts).select_related("contract__point")
    return own.order_by("-issue_date", F("settlement__first_date").desc(nulls_first=True), "-pk")


def customers(contracts: QuerySet[Contract]) -> QuerySet[Customer]:
    return Customer.objects.filter(pk__in=contracts.values("customer_id")).order_by("pk")


def balances(contracts: Sequence[Contract], *, today: date) -> list[Balance]:
    holders = sorted({contract.customer for contract in contracts}, key=lambda customer: customer.pk)
    accounts = standings([one.pk for one in holders])
    return [_balance(one, accounts[one.pk], today) for one in holders]


def balance_of(customer: Customer, *, today: date) -> Balance:
    return _balance(customer, standing(customer.pk), today)


def overviews(contracts: Sequence[Contract], *, today: date) -> list[Overview]:
    live = Settlement.objects.filter(contract=OuterRef("contract"), is_live=True).order_by("-first_date")
    holders = {contract.pk: contract.customer_id for contract in contracts}
    newest = (
        invoices.standing_documents()
        .order_by()
        .filter(contract__in=holders, settlement=Subquery(live.values("pk")[:1]))
    )
    latest = {one.contract_id: one for one in newest if one.customer_id == holders[one.contract_id]}
    held = {contract.pk: contract.hold.from_date for contract in contracts if hasattr(contract, "hold")}
    return [Overview(contract, latest.get(contract.pk), held.get(contract.pk), today) for contract in contracts]


def brought_up_to_date(overviews: Sequence[Overview]) -> list[Overview]:
    """With their unbilled days priced."""
    found = supplies([one.contract for one in overviews if not one.has_ended or one.awaits_final_invoice])
    if unbilled := [one.contract for one in overviews if not one.latest and one.contract.pk in found]:
        # One that was moved from another customer has bills that its new holder may not see.
        for pk in set(
            Settlement.objects.filter(contract__in=unbilled, is_live=True).values_list("contract", flat=True)
        ):
            del found[pk]
    return [
        replace(one, so_far=so_far(supply, billed=one.latest.settlement if one.latest else None, today=one.today))
        if (supply := found.get(one.contract.pk))
        else one
        for one in overviews
    ]


def bill_before(contracts: QuerySet[Contract], document: Document) -> Document | None:
    """The contract's previous period, as it stands today."""
    assert document.settlement
    own = _own(invoices.standing_documents(), contracts).filter(contract=document.contract_id)
    return own.filter(settlement__last_date__lt=document.settlement.first_date).last()


def histories(
    contracts: Sequence[Contract], *, of: Literal["storage", "deposit", "battery"]
) -> dict[int, list[Document]]:
    """By contract: each period that had it, as it stands today, newest first."""
    found = defaultdict(list)
    for document in _own(invoices.standing_documents(), contracts).reverse():
        if document.content.statement and getattr(document.content.statement, of):
            found[document.contract_id].append(document)
    return found


def same_period(contracts: QuerySet[Contract], document: Document) -> list[Document]:
    """The invoice and corrections of the document's period, in order."""
    if document.settlement_id is None:
        return [document]
    chain = documents(contracts).filter(settlement=document.settlement_id).defer("content_json")
    return list(chain.order_by("revision"))


def _own(documents: QuerySet[Document], contracts: Own) -> QuerySet[Document]:
    # If staff move a contract to another customer, the documents issued to the first must not go with it.
    return documents.filter(contract__in=contracts, customer=F("contract__customer"))


def _balance(customer: Customer, account: Standing, today: date) -> Balance:
    dates = [debt.due_date for debt in account.open]
    due_date = min((day for day in dates if day >= today), default=max(dates, default=None))
    late_since_date = min((day for day in dates if day < today), default=None)
    past_due = sum(debt.left for debt in account.overdue(today))
    owed = sum(debt.left for debt in account.open) - account.overpaid
    return Balance(customer, owed, account.open[::-1], past_due, due_date, late_since_date)
