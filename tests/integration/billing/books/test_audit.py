import pytest
from django.db import connection

from billing.books.audit import audit
from billing.invoices.models import Settlement
from billing.ledger.models import Entry
from foundation.counters import GaplessSequence
from tests.factories import add_contract, bill, open_book


@pytest.fixture(autouse=True)
def invoices(db):
    open_book()
    add_contract()
    return bill()


def test_it_finds_a_gap_in_the_numbers():
    GaplessSequence("number/FV/2026").take()
    assert audit() == ["The series FV/2026 has 3 numbers from 1 to 3; its counter is at 4"]


def test_it_finds_a_ledger_entry_that_no_document_explains():
    extra = Entry.objects.filter(reason="exported").first()
    extra.pk = None
    extra.save()
    assert [problem.split(": ")[1] for problem in audit()] == [
        "its ledger entries do not match it",
        "the ledger's storage is not that of its last bill",
    ]


def test_it_finds_a_period_that_dropped_out(invoices):
    Settlement.objects.filter(pk=invoices[1].settlement_id).update(is_live=False)
    assert any("nothing is billed from 2026-04-01 to 2026-04-30" in problem for problem in audit())


def test_it_finds_a_dropped_trigger_and_the_change_made_behind_it(invoices):
    connection.check_constraints()
    with connection.cursor() as cursor:
        on_table = " ON invoices_document" if connection.vendor == "postgresql" else ""
        cursor.execute(f"DROP TRIGGER invoices_document_no_update{on_table}")
        cursor.execute("UPDATE invoices_document SET due = due + 1 WHERE id = %s", [invoices[0].pk])
    trigger, totals = audit()
    assert "invoices_document_no_update is missing" in trigger
    assert totals == "FV/2026/000001: its totals are not those of its statement"
