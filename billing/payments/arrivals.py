"""A line becomes a payment: matched, saved and posted."""

from collections.abc import Sequence
from datetime import date
from hashlib import sha256

from billing.ledger.models import Entry
from billing.payments import postings
from billing.payments.matching import match
from billing.payments.models import BankLine, BankStatement, Payment, Refund, Repeat
from billing.payments.pairing import pair_refunds, pair_reversals
from billing.payments.readers.statement import Line

ROWS_AN_INSERT = 1000


def payment_of(line: BankLine | Line, statement: BankStatement, *, place: str) -> Payment:
    """Unsaved. `place` tells it from the other lines of its statement."""
    fingerprint = sha256(f"{statement.digest}|{place}".encode()).hexdigest()[:32]
    return Payment(statement=statement, fingerprint=fingerprint, **BankLine.said(line))


def post(payments: list[Payment], *, day: date) -> None:
    match([payment for payment in payments if payment.amount > 0 or payment.is_reversal])
    transfers = [payment for payment in payments if not payment.is_reversal]
    refunds = pair_refunds(transfers)
    Payment.objects.bulk_create(transfers, ROWS_AN_INSERT)
    Refund.objects.bulk_update(refunds, ["paid_by"], ROWS_AN_INSERT)
    # After the others are saved, since a reversal may undo a line of the same statement.
    reversals = [payment for payment in payments if payment.is_reversal]
    pair_reversals(reversals)
    Payment.objects.bulk_create(reversals, ROWS_AN_INSERT)
    entries = [entry for payment in payments for entry in postings.arrival_entries(payment, day=day)]
    Entry.objects.bulk_create(entries, ROWS_AN_INSERT)


def post_repeats(repeats: Sequence[Repeat], *, day: date) -> list[Payment]:
    """For stored lines that prove to be transfers of their own."""
    statements = BankStatement.objects.in_bulk({one.statement_id for one in repeats})
    payments = [payment_of(one, statements[one.statement_id], place=f"repeat {one.pk}") for one in repeats]
    if payments:
        post(payments, day=day)
    for one, payment in zip(repeats, payments, strict=True):
        one.state, one.payment = Repeat.State.POSTED, payment
    # As an insert, which is many times faster than `bulk_update`.
    Repeat.objects.bulk_create(
        repeats, ROWS_AN_INSERT, update_conflicts=True, update_fields=["state", "payment"], unique_fields=["id"]
    )
    return payments
