"""Money for tests, brought in through the product's own import. All data is made up."""

from dataclasses import replace
from datetime import UTC, datetime, time

from billing.contracts.account_numbers import account_of, with_check_digits
from billing.contracts.models import Seller
from billing.payments.importing import import_statements
from billing.payments.models import BankStatement, Payment
from billing.payments.readers.statement import Line, Statement

PAYER_ACCOUNT = with_check_digits("109010140000071219812874")


def noon(day):
    return datetime.combine(day, time(11), UTC)


def bank(*lines, opening=None, imported=None):
    """Imports a statement of these lines, by default on the last one's day, and gives the summary."""
    count = BankStatement.objects.count()
    if opening is None:
        # Far apart and with references, so that no two statements of a test are taken to overlap.
        opening = count * 10**9
        lines = [replace(one, bank_reference=one.bank_reference or f"T{count}-{n}") for n, one in enumerate(lines)]
    days = [line.booked_date for line in lines]
    statement = Statement(
        account=Seller.objects.get().bank_account,
        reference=f"TEST/{count + 1}",
        layout="test",
        first_date=min(days),
        last_date=max(days),
        opening=opening,
        closing=opening + sum(line.amount for line in lines),
        lines=lines,
    )
    return import_statements(files=[("test.sta", [statement])], by="test", now=noon(imported or max(days)))


def pay(customer, grosze, *, day, title=""):
    """A transfer to the customer's account, booked and imported on `day`. A negative one is a reversal."""
    seller = Seller.objects.get()
    account = account_of(customer, seller)
    if account == seller.bank_account:
        title = f"{title} Nr klienta {customer.number}".strip()
    bank(
        Line(
            booked_date=day,
            amount=grosze,
            is_reversal=grosze < 0,
            party_name=customer.name,
            party_account=PAYER_ACCOUNT,
            paid_to=account,
            title=title,
        )
    )
    return Payment.objects.latest("pk")
