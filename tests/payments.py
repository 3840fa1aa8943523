"""Money for tests, brought in through the product's own import. All data is made up."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from hashlib import sha256

from billing.contracts.account_numbers import account_of, with_check_digits
from billing.contracts.models import Seller
from billing.payments import arrivals, repeats
from billing.payments.importing import import_statements
from billing.payments.matching import digits
from billing.payments.models import BankLine, BankStatement, Payment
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


def released(*lines, opening=0, repeated=(), layout="MT940, PKO BP or ING"):
    """Stores a statement as format 1 did: dated by its balances, with only the sum of the repeats that it saw."""
    last, balance = max(line.booked_date for line in lines), opening
    record = BankStatement.objects.create(
        account=Seller.objects.get().bank_account,
        layout=layout,
        first_date=last,
        last_date=last,
        opening=opening,
        closing=opening + sum(line.amount for line in lines),
        repeated=sum(lines[place].amount for place in repeated),
        digest=str(BankStatement.objects.count()),
        imported_at=noon(last),
    )
    payments = []
    for place, line in enumerate(lines):
        balance += line.amount
        key = f"{record.account}|{line.booked_date}|{line.amount}|{balance}|{digits(line.title)}|1"
        if place not in repeated:
            fingerprint = sha256(key.encode()).hexdigest()[:32]
            payments.append(Payment(statement=record, fingerprint=fingerprint, **BankLine.said(line)))
    arrivals.post(payments, day=last)
    return payments


def posted_twice(customer, *, day):
    """Gives the second posting of a transfer that format 1 met in two statements."""
    paid = Line(booked_date=day, amount=4100, party_account=PAYER_ACCOUNT, title=f"Nr klienta {customer.number}")
    released(paid)
    return released(replace(paid, booked_date=day + timedelta(1), amount=700), paid)[-1]


def line_in_question(customer, *, day):
    """Two statements show one transfer each, alike, and their balances do not meet."""
    paid = Line(booked_date=day, amount=4200, party_account=PAYER_ACCOUNT, title=f"Nr klienta {customer.number}")
    bank(paid, opening=-77_000), bank(paid, opening=-55_000)
    return repeats.questions().latest("pk")
