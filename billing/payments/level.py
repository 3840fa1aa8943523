"""When the debts under level payments fall due."""

from datetime import date

from billing.contracts.paying.models import LevelPlan
from billing.payments.allocation import NOT_DUE, Debt, Standing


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
