"""A customer's coming year of bills, and the amount that would pay for it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate

from django.db.models import QuerySet

from billing.contracts.models import Contract, Customer
from billing.insight.outlook.queries import NothingAhead, case_of, outlook_of
from billing.invoices.forecasts import open_forecasts, statement_of
from foundation.errors import Refused
from marketdata.periods import DAY, add_months
from tariffs.engine.units import Grosze
from tariffs.outlook.habits import TooLittleHistory
from tariffs.outlook.level import MONTHS

MOST_CONTRACTS = 10
"""Each is priced for a year while the customer waits."""


class NoForecast(Refused):
    pass


@dataclass(frozen=True)
class Year:
    months: list[date]
    bills: list[Grosze]
    """By the month in which they are issued."""

    @property
    def due(self) -> Grosze:
        return sum(self.bills)

    def balances(self, *, opening: Grosze, payments: Sequence[Grosze]) -> list[Grosze]:
        changes = (bill - paid for bill, paid in zip(self.bills, payments, strict=True))
        return list(accumulate(changes, initial=opening))[1:]


def supplied(customer: Customer) -> QuerySet[Contract]:
    return customer.contracts.filter(state__in=Contract.RUNNING).select_related("customer", "point").order_by("pk")


def coming_year(customer: Customer, *, today: date) -> Year:
    contracts = list(supplied(customer)[: MOST_CONTRACTS + 1])
    if not 0 < len(contracts) <= MOST_CONTRACTS:
        raise NoForecast(f"Level payments need from 1 to {MOST_CONTRACTS} running contracts.")
    months = [add_months(today.replace(day=1), n) for n in range(1, MONTHS + 1)]
    due, forecasts = Counter[date](), open_forecasts(contracts)
    for contract in contracts:
        try:
            bills = outlook_of(case_of(contract), today=today, for_a_year=True).price()
        except NothingAhead:
            continue
        except TooLittleHistory:
            raise NoForecast(f"{contract} has too few readings for a forecast.") from None
        if bills.held:
            raise NoForecast(f"{contract} cannot be forecast from {bills.held.from_date}.")
        for bill in bills.statements:
            # Its forecast invoices are in the account's balance already.
            charged = sum(one.due for one in forecasts[contract.pk] if statement_of(one).days.start in bill.period)
            due[min(max((bill.period.last + DAY).replace(day=1), months[0]), months[-1])] += bill.due - charged
    if not due:
        raise NoForecast(f"{customer} has no bills ahead.")
    # Bills beyond the forecast are unknown, not zero.
    months = [month for month in months if month <= max(due)]
    return Year(months, [due[month] for month in months])
