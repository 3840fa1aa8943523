"""What level payments do to an account: when its debts fall due, and what is to be paid next."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from itertools import takewhile

from billing.contracts.paying.models import LevelPlan
from billing.contracts.paying.queries import running_level_plans
from billing.ledger.models import Account
from billing.ledger.queries import debit_balance, receivable_entries
from billing.payments.allocation import NOT_DUE, Debt, Standing
from tariffs.engine.units import Grosze


def covers(plan: LevelPlan, debt: Debt) -> bool:
    is_within = debt.due_date >= plan.started_date and debt.day <= (plan.ended_date or date.max)
    return is_within and debt.document_id is not None


def defer(account: Standing, plan: LevelPlan, *, as_of: date) -> None:
    """A debt under level payments falls due only once they end."""
    has_ended = plan.ended_date is not None and plan.ended_date <= as_of
    until = plan.settle_by_date if has_ended and plan.settle_by_date else NOT_DUE
    for debt in account.debts:
        # One that was paid before they started owes them nothing.
        if covers(plan, debt) and (debt.left or debt.covers[-1].day >= plan.started_date):
            debt.due_date = max(debt.due_date, until)
    account.debts.sort(key=lambda debt: debt.due_date)


def paid_in_all(customer_ids: Collection[int]) -> dict[int, Grosze]:
    entries = receivable_entries().filter(customer__in=customer_ids, payment__isnull=False)
    sums = dict(entries.order_by().values_list("customer").annotate(owed=debit_balance(Account.RECEIVABLE)))
    return {pk: -sums.get(pk, 0) for pk in customer_ids}


def missed(plan: LevelPlan, *, paid: Grosze, before: date) -> Grosze:
    """Of the payments due before that day. Negative if the customer is ahead."""
    due = takewhile(lambda payment: payment[0] < before, plan.schedule())
    return sum(amount for _, amount in due) - (paid - plan.paid_before)


@dataclass(frozen=True)
class Level:
    monthly: Grosze
    due_date: date
    to_pay: Grosze
    """By `due_date`, with anything missed and less anything paid ahead."""
    missed: Grosze
    review_date: date


def level_of(plan: LevelPlan, *, paid: Grosze, today: date) -> Level:
    (day, monthly), behind = plan.payment_from(today), missed(plan, paid=paid, before=today)
    return Level(monthly, day, max(monthly + behind, 0), max(behind, 0), plan.review_date)


def levels(customer_ids: Collection[int], *, today: date) -> dict[int, Level]:
    """Of those among them who have level payments."""
    plans = {plan.customer_id: plan for plan in running_level_plans().filter(customer__in=customer_ids)}
    paid = paid_in_all(plans)
    return {pk: level_of(plan, paid=paid[pk], today=today) for pk, plan in plans.items()}
