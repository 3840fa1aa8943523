"""Storing statements: each line once, matched and posted in the same transaction."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from hashlib import sha256

from django.db import transaction
from django.utils import timezone

from billing.contracts.models import Seller
from billing.ledger.models import Entry
from billing.payments import postings
from billing.payments.matching import batches, digits, match
from billing.payments.models import BankStatement, Payment, Refund
from billing.payments.pairing import pair_refunds, pair_reversals
from billing.payments.readers.files import read_statements
from billing.payments.readers.statement import Line, Statement, check, figure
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
    summary.warnings = list(dict.fromkeys(_warnings(stored)))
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
    _refuse_contradiction(statement, {line.booked_date for line in lines.values()}, name)
    _refuse_reissue(statement, list(lines.values()), known, name)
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


def _refuse_contradiction(statement: Statement, days: set[date], name: str) -> None:
    """New lines on a day that an earlier statement covered in full would be money counted twice."""
    earlier = BankStatement.objects.filter(
        account=statement.account, first_date__lt=statement.last_date, last_date__gt=statement.first_date
    )
    for other in earlier:
        if clashing := [day for day in days if other.first_date < day < other.last_date]:
            raise Refused(
                f"{name}: statement {statement.reference} has entries on {min(clashing)} that differ from those of "
                f"statement {other.reference}, imported from {other.file_name}; ask for one that starts after "
                f"{other.last_date}"
            )


def _refuse_reissue(statement: Statement, new: list[Line], fingerprints: set[str], name: str) -> None:
    """A day told again with a line added, dropped or moved: its other lines would look new, their balances shifted."""
    days = {line.booked_date for line in new}
    references: dict[tuple[date, int, str], set[str]] = defaultdict(set)
    for line in new:
        references[line.booked_date, line.amount, digits(line.title)].add(line.bank_reference[:100])
    sharing_a_day = BankStatement.objects.filter(
        account=statement.account, first_date__lte=statement.last_date, last_date__gte=statement.first_date
    )
    for other in sharing_a_day:
        day = max(other.first_date, statement.first_date)
        theirs = list(other.payments.filter(booked_date__gte=day))
        starts = statement.opening + sum(line.amount for line in statement.lines if line.booked_date < day)
        they_start = other.opening if day == other.first_date else other.closing - sum(one.amount for one in theirs)
        is_next_part = statement.opening == other.closing
        for one in theirs:
            if one.booked_date not in days or one.fingerprint in fingerprints:
                continue
            twins = references.get((one.booked_date, one.amount, digits(one.title)), set())
            is_same_transfer = one.bank_reference and one.bank_reference in twins and not is_next_part
            if is_same_transfer or (starts == they_start and (twins or not is_next_part)):
                raise Refused(
                    f"{name}: statement {statement.reference} gives {one.booked_date} again, but not as statement "
                    f"{other.reference} from {other.file_name} did, so payments would count twice; ask for one with "
                    "the added entries last, or on their own"
                )


def _warnings(stored: list[BankStatement]) -> Iterator[str]:
    seller = Seller.objects.first()
    for one in stored:
        if seller and one.account != seller.bank_account:
            yield f"the account {one.account} is not the one in the seller's details."
        others = BankStatement.objects.filter(account=one.account).exclude(pk=one.pk)
        before = others.filter(last_date__lte=one.first_date).order_by("last_date", "pk").last()
        after = others.filter(first_date__gt=one.last_date).order_by("first_date", "pk").first()
        for first, second in ((before, one), (one, after)):
            if first and second and _is_gap(first, second):
                yield (
                    f"a statement is missing: the one of {first.last_date} closes at {figure(first.closing)}, and the "
                    f"next, from {second.first_date}, opens at {figure(second.opening)}."
                )


def _is_gap(first: BankStatement, second: BankStatement) -> bool:
    if first.closing in (second.opening, second.opening + second.repeated):
        return False
    between = BankStatement.objects.filter(
        account=first.account, first_date__lte=second.first_date, last_date__gte=first.last_date
    )
    return not between.exclude(pk__in=(first.pk, second.pk)).filter(last_date__gte=second.first_date).exists()
