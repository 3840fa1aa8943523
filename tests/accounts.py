"""Customers with a balance, and what their documents then say. All data is made up."""

from datetime import date
from html import unescape
from itertools import count

from django.utils.html import strip_tags

from billing.invoices.content import Letter
from billing.invoices.models import Document
from billing.letters.operations import Draft, issue_drafts
from foundation.text import Text
from tests.factories import NOW, add_contract, add_readings, household, ppe

TODAY = NOW.date()
MAY = date(2026, 5, 20)
MARCH_END = date(2026, 3, 31)
_keys = count()


def plain_contract(number=1, **columns):
    """All such contracts are one customer's."""
    holder = {"name": "Klient Testowy 1", "email": "klient1@example.com"}
    contract = add_contract(number, offer="standard", pv_kwp="0", readings=None, **{**holder, **columns})
    add_readings(ppe(number), household(seed=number, sun_wh=0))
    return contract


def note(contract, amount, *, topic="exit_fee", due_days=10):
    """A draft of a debit note, or of a credit note."""
    kind = Document.Kind.DEBIT_NOTE if amount > 0 else Document.Kind.CREDIT_NOTE
    return Draft(contract, topic, f"note:{next(_keys)}", Letter(Text("Nota", "Note"), ()), kind, amount, due_days)


def issue(*drafts, now=NOW):
    return issue_drafts(drafts, now=now)


def words(html):
    return " ".join(unescape(strip_tags(html.replace("<", " <"))).split())
