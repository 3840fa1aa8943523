"""Debts of a chosen size, and days that pass. All data is made up."""

from datetime import date

from billing.books.audit import audit
from billing.care.arrears.collecting import collect
from billing.care.arrears.models import CollectionSettings
from billing.invoices.content import Letter
from billing.letters.operations import issue_debit_note
from billing.letters.queries import letters
from billing.payments.readers.statement import Line
from foundation.text import Text
from tests.payments import bank, noon


def day(text):
    return date.fromisoformat(text if len(text) > 5 else f"2026-{text}")


def on(text):
    return {"by": "clerk@example.com", "now": noon(day(text))}


def switch_on(**settings):
    CollectionSettings.objects.update_or_create(pk=1, defaults={"is_on": True, **settings})


def owe(contract, amount=123_457, *, issued="06-03", topic="fee"):
    """Due in 14 days: by default on 17 June. A negative amount corrects the notes of its topic."""
    letter, key = Letter(Text("Opłata", "Fee"), ()), f"{topic}:{issued}:{amount}"
    now = noon(day(issued))
    return issue_debit_note(contract=contract, topic=topic, key=key, letter=letter, amount=amount, due_days=14, now=now)


def statement(text):
    """One that brings no customer's money."""
    bank(Line(booked_date=day(text), amount=-199, title="Opłata za prowadzenie rachunku"))


def run(text, *, with_statement=True):
    if with_statement:
        statement(text)
    outcome = collect(now=noon(day(text)))
    assert (outcome.failed, audit()) == ({}, [])
    return outcome


def sent(topic):
    return list(letters().filter(topic=topic).order_by("pk"))
