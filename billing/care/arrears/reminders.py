"""Each debt is reminded of at most twice. A customer's debts share a letter."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime

from billing.care.arrears import letters
from billing.care.arrears.models import CollectionSettings, Reminder
from billing.care.arrears.queries import Debtor, left, open_cases
from billing.contracts.account_numbers import account_of
from billing.contracts.queries import seller
from billing.delivery.ksef.queries import transfer_titles
from billing.invoices.queries import documents
from billing.letters.operations import Draft, issue_drafts
from billing.payments.allocation import Debt
from marketdata.periods import day_of
from tariffs.engine.units import zloty


def reminded(debtors: Sequence[Debtor]) -> dict[int | None, list[date]]:
    """The days of each debt's reminders, in order."""
    days: dict[int | None, list[date]] = defaultdict(list)
    for one in Reminder.objects.filter(debt__contract__in=[one.contract.pk for one in debtors]).order_by("stage"):
        days[one.debt_id].append(one.sent_date)
    return days


def titles_of(debts: Iterable[Debt]) -> letters.Titles:
    return transfer_titles(list(documents().filter(pk__in=[debt.document_id for debt in debts])))


def _is_due(debt: Debt, sent: list[date], settings: CollectionSettings, today: date) -> bool:
    if not sent:
        return (today - debt.due_date).days >= settings.first_reminder_days
    wait = settings.second_reminder_days
    return len(sent) == 1 and wait is not None and (today - sent[0]).days >= wait


def send_due_reminders(debtors: Sequence[Debtor], settings: CollectionSettings, *, through: date, now: datetime) -> int:
    today, sent, sender = day_of(now), reminded(debtors), seller()
    warned = set(open_cases().filter(contract__in=[one.contract for one in debtors]).values_list("contract", flat=True))
    drafts, occasions, titles = [], [], titles_of(debt for debtor in debtors for debt in debtor.unpaid(due_by=through))
    by_customer: dict[int, list[Debt]] = defaultdict(list)
    contracts = {one.contract.pk: one.contract for one in debtors}
    for debtor in (one for one in debtors if one.contract.pk not in warned):
        by_customer[debtor.customer_id] += [debt for debt in debtor.unpaid(due_by=through) if debt.due_date < today]
    for overdue in by_customer.values():
        overdue.sort(key=lambda debt: debt.due_date)
        stages = {
            debt.document_id or 0: len(sent[debt.document_id]) + 1
            for debt in overdue
            if _is_due(debt, sent[debt.document_id], settings, today)
        }
        if stages and zloty(left(overdue)) >= settings.least_reminder_zl:
            contract = contracts[overdue[0].contract_id or 0]
            account = account_of(contract.customer, sender)
            letter = letters.reminder(
                overdue, stage=max(stages.values()), account=account, through=through, titles=titles
            )
            drafts.append(Draft(contract, "reminder", "reminder:{}:{}".format(*min(stages.items())), letter))
            occasions.append(stages)
    issued = issue_drafts(drafts, now=now)
    Reminder.objects.bulk_create(
        Reminder(debt_id=debt_id, stage=stage, letter=one, sent_date=today)
        for one, stages in zip(issued, occasions, strict=True)
        for debt_id, stage in stages.items()
    )
    return len(issued)
