"""How far a customer has kept to their level payments, and what is to be paid next."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from itertools import takewhile

from billing.contracts.paying.models import LevelPlan
from billing.contracts.paying.queries import running_level_plans
from billing.ledger.models import Account
from billing.ledger.queries import debit_balance, receivable_entries
from tariffs.engine.units import Grosze


def paid_in_all(customer_ids: Collection[int]) -> dict[int, Grosze]:
    entries = receivable_entries().filter(customer__in=customer_ids, payment__isnull=False)
    sums = dict(entries.order_by().values_list("customer").annotate(owed=debit_balance(Account.RECEIVABLE)))
    return {pk: -sums.get(pk, 0) for pk in customer_ids}


def paid_towards(plans: Collection[LevelPlan]) -> dict[int, Grosze]:
    """By customer: all that they paid, less what was paid ahead and then refunded. A refund makes no payment late."""
    own = {plan.customer_id: plan for plan in plans}
    paid = paid_in_all(own)
    refunds = receivable_entries().filter(customer__in=own, refund__cancelled_date=None).exclude(refund=None)
    for pk, day, amount in refunds.order_by("pk").values_list("customer", "posted_date", "amount"):
        if day >= own[pk].started_date:
            later = receivable_entries().filter(customer=pk, payment__isnull=False, posted_date__gt=day)
            paid_by_then = paid[pk] + later.aggregate(owed=debit_balance(Account.RECEIVABLE))["owed"]
            paid[pk] -= min(amount, max(-missed(own[pk], paid=paid_by_then, before=day), 0))
    return paid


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
    paid_ahead: Grosze


def level_of(plan: LevelPlan, *, paid: Grosze, today: date) -> Level:
    (day, monthly), behind = plan.payment_from(today), missed(plan, paid=paid, before=today)
    return Level(monthly, day, max(monthly + behind, 0), max(behind, 0), plan.review_date, max(-behind, 0))


def levels(customer_ids: Collection[int], *, today: date) -> dict[int, Level]:
    """Of those among them who have level payments."""
    plans = {plan.customer_id: plan for plan in running_level_plans().filter(customer__in=customer_ids)}
    paid = paid_towards(plans.values()) if plans else {}
    return {pk: level_of(plan, paid=paid[pk], today=today) for pk, plan in plans.items()}
