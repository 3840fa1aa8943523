"""Whom money without an owner may belong to. Only they need to be spared while it waits for staff."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from itertools import accumulate

from billing.contracts.models import Customer
from billing.contracts.search_index import words
from billing.payments.allocation import Debt
from billing.payments.matching import awaited_payers, digits, documents_cited, match
from billing.payments.models import BankLine, Payment
from billing.payments.repeats import questions

_SHORTEST_WORD = 3
_LEGAL_FORMS = {"spolka", "jawna", "cywilna", "komandytowa", "akcyjna", "ograniczona", "odpowiedzialnoscia", "firma"}


class Ownerless:
    """Unmatched payments and lines that may be repeats, by each sign of an owner."""

    def __init__(self) -> None:
        unmatched = list(Payment.objects.filter(state=Payment.State.UNMATCHED, amount__gt=0))
        asked = questions().filter(amount__gt=0).select_related("statement")
        trials = [Payment(statement=line.statement, **BankLine.said(line)) for line in asked]
        if trials:
            match(trials)
        self.lines = unmatched + [one for one in trials if not one.customer_id]
        self.named = {one.customer_id for one in trials if one.customer_id}
        for cited in documents_cited(self.lines) if self.lines else ():
            self.named.update(cited.values())
        self.latest: dict[int, date] = {}
        self.by_word: dict[str, set[int]] = defaultdict(set)
        for place, line in enumerate(self.lines):
            self.latest[line.amount] = max(line.booked_date, self.latest.get(line.amount, date.min))
            for word in words(f"{line.party_name} {line.title}"):
                self.by_word[word].add(place)

    def claimants(self, debts: Mapping[int, Collection[Debt]]) -> set[int]:
        """Of these customers, given with their debts."""
        found = self.named & debts.keys()
        if not self.lines:
            return found
        found |= awaited_payers(debts.keys())
        accounts = {line.party_account for line in self.lines} - {""}
        paid_from = Payment.objects.filter(customer__in=debts).values_list("customer", "party_account").distinct()
        found.update(pk for pk, account in paid_from if account in accounts)
        for customer in Customer.objects.filter(pk__in=debts):
            if self._names(customer) or self._would_settle(debts[customer.pk]):
                found.add(customer.pk)
        return found

    def _names(self, customer: Customer) -> bool:
        if any(number in self.by_word for number in (customer.number, digits(customer.tax_id))):
            return True
        name = [word for word in words(customer.name) if len(word) >= _SHORTEST_WORD and word not in _LEGAL_FORMS]
        # The first and the last word, since a bank may drop a middle name or put the surname first.
        return bool(name and self.by_word.get(name[0], set()) & self.by_word.get(name[-1], set()))

    def _would_settle(self, debts: Collection[Debt]) -> bool:
        """One debt exactly, or the oldest few together."""
        unpaid = [debt for debt in debts if debt.left]
        totals = accumulate(debt.left for debt in unpaid)
        return any(
            self.latest.get(amount, date.min) >= debt.day
            for debt, total in zip(unpaid, totals, strict=True)
            for amount in (debt.left, debt.amount, total)
        )
