"""Storing statements: each line once, matched and posted in the same transaction."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from hashlib import sha256

from django.db import transaction
from django.utils import timezone

from billing.ledger.models import Entry
from billing.payments import postings
from billing.payments.matching import batches, digits, match
from billing.payments.models import BankStatement, Payment, Refund
from billing.payments.overlaps import refuse_contradiction, refuse_reissue, statement_warnings
from billing.payments.pairing import pair_refunds, pair_reversals
from billing.payments.readers.files import read_statements
from billing.payments.readers.statement import Line, Statement, check
from foundation.errors import Refused
from marketdata.readers.source import Source

_ROWS_AN_INSERT = 1000


@dataclass
class Summary:
    statements: int = 0
    repeated_statements: int = 0
    repeated_lines: int = 0
    states: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    dry_run: bool = False

    def __str__(self) -> str:
        states = self.states
        lines = [
            f"Statements: {self.statements} new, {self.repeated_statements} already imported.",
            f"Lines: {states.total()} new, {self.repeated_lines} already imported.",
            f"Matched: {states['matched']}. Waiting for staff: {states['unmatched']}. "
            f"Refunds paid: {states['refund']}. Not customers': {states['other']}.",
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        return "\n".join([*lines, "Checked only; nothing was stored."] if self.dry_run else lines)


def import_bank(*, sources: Sequence[Source], by: str, now: datetime, dry_run: bool = False) -> Summary:
    """All the files are stored or none, and every faulty one is named."""
    files, refusals = [], []
    for source in sources:
        try:
            files.append((source.name, read_statements(source)))
        except Refused as refusal:
            refusals.append(str(refusal))
    if refusals:
        raise Refused("\n".join(refusals))
    return import_statements(files=files, by=by, now=now, dry_run=dry_run)


@transaction.atomic
def import_statements(
    *, files: Sequence[tuple[str, Sequence[Statement]]], by: str, now: datetime, dry_run: bool = False
) -> Summary:
    """Takes each file's name with its statements. Entries are dated today, so a closed month never changes."""
    postings.lock()
    summary = Summary(dry_run=dry_run)
    for _, statements in files:
        check(statements)
    named = [(name, statement) for name, statements in files for statement in statements]
    stored = [
        record
        for name, statement in sorted(named, key=lambda pair: pair[1].last_date)
        if (record := _store(statement, name, summary, by=by, now=now))
    ]
    summary.warnings = list(dict.fromkeys(statement_warnings(stored)))
    transaction.set_rollback(dry_run)
    return summary


def _store(statement: Statement, name: str, summary: Summary, *, by: str, now: datetime) -> BankStatement | None:
    lines = dict(_fingerprinted(statement))
    digest = _digest(statement)
    if BankStatement.objects.filter(digest=digest).exists():
        summary.repeated_statements += 1
        summary.repeated_lines += len(lines)
        return None
    known = set(lines)
    repeated = [
        lines.pop(fingerprint).amount
        for batch in batches(lines)
        for fingerprint in Payment.objects.filter(fingerprint__in=batch).values_list("fingerprint", flat=True)
    ]
    refuse_contradiction(statement, {line.booked_date for line in lines.values()}, name)
    refuse_reissue(statement, list(lines.values()), known, name)
    record = BankStatement.objects.create(
        account=statement.account,
        reference=statement.reference[:100],
        layout=statement.layout,
        first_date=statement.first_date,
        last_date=statement.last_date,
        opening=statement.opening,
        closing=statement.closing,
        repeated=sum(repeated),
        digest=digest,
        file_name=name[-255:],
        imported_by=by,
        imported_at=now,
    )
    payments = [
        Payment(
            statement=record,
            fingerprint=fingerprint,
            booked_date=line.booked_date,
            amount=line.amount,
            is_reversal=line.is_reversal,
            party_name=line.party_name,
            party_account=line.party_account,
            paid_to=line.paid_to,
            title=line.title,
            bank_reference=line.bank_reference[:100],
        )
        for fingerprint, line in lines.items()
    ]
    _match_and_post(payments, day=timezone.localdate(now))
    summary.statements += 1
    summary.repeated_lines += len(repeated)
    summary.states.update(str(payment.state) for payment in payments)
    return record


def _match_and_post(payments: list[Payment], *, day: date) -> None:
    match([payment for payment in payments if payment.amount > 0 or payment.is_reversal])
    transfers = [payment for payment in payments if not payment.is_reversal]
    refunds = pair_refunds(transfers)
    Payment.objects.bulk_create(transfers, _ROWS_AN_INSERT)
    Refund.objects.bulk_update(refunds, ["paid_by"], _ROWS_AN_INSERT)
    # After the others are saved, since a reversal may undo a line of the same statement.
    reversals = [payment for payment in payments if payment.is_reversal]
    pair_reversals(reversals)
    Payment.objects.bulk_create(reversals, _ROWS_AN_INSERT)
    entries = [entry for payment in payments for entry in postings.arrival_entries(payment, day=day)]
    Entry.objects.bulk_create(entries, _ROWS_AN_INSERT)


def _fingerprinted(statement: Statement) -> Iterator[tuple[str, Line]]:
    """The running balance tells identical transfers apart. Only a title's digits count: its letters vary by format."""
    balance = statement.opening
    seen: Counter[str] = Counter()
    for line in statement.lines:
        balance += line.amount
        key = f"{statement.account}|{line.booked_date}|{line.amount}|{balance}|{digits(line.title)}"
        seen[key] += 1
        if line.amount:
            yield sha256(f"{key}|{seen[key]}".encode()).hexdigest()[:32], line


def _digest(statement: Statement) -> str:
    """The same for one statement in another format, or with its lines in another order."""
    lines = sorted(f"{one.booked_date}|{one.amount}|{digits(one.title)}" for one in statement.lines if one.amount)
    head = f"{statement.account}|{statement.last_date}|{statement.opening}|{statement.closing}"
    return sha256("\n".join([head, *lines]).encode()).hexdigest()
