"""What the stored statements say of given days."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from hashlib import sha256

from django.db.models import Sum

from billing.payments.identity.kinds import Kind, Kinds
from billing.payments.matching import digits
from billing.payments.models import BankLine, BankStatement, Payment, Repeat


@dataclass(eq=False, kw_only=True)
class Telling:
    """What one statement or report says of one day: an unbroken stretch of its transfers, in no known order."""

    ends: tuple[int | None, int | None]
    """The whole statement's opening and closing balances."""
    layout: str
    is_report: bool
    lines: list[BankLine]
    balances: tuple[int, int] | None
    """Before and after these lines. A report has none."""
    from_start: bool
    """The statement has lines of an earlier day, so it shows this one's beginning."""
    to_end: bool
    """It has lines of a later day, so it shows this one's end."""
    kinds: dict[Kind, list[BankLine]] = field(default_factory=dict)
    counts: Kinds = field(default_factory=Counter)
    """With `kinds`, filled by `counting.tally`."""

    @property
    def is_whole(self) -> bool:
        return self.from_start and self.to_end


def tellings_of(account: str, days: Collection[date]) -> dict[date, list[Telling]]:
    """In the order of import. A statement's lines are its payments and its repeats."""
    lines: dict[int, dict[date, list[BankLine]]] = defaultdict(lambda: defaultdict(list))
    own = (Payment.objects.filter(repeat=None), Repeat.objects.all())
    for rows in own:
        for line in rows.filter(booked_date__in=days, statement__account=account).order_by("pk"):
            lines[line.statement_id][line.booked_date].append(line)
    spanning = BankStatement.objects.filter(account=account, last_date__gt=min(days), first_date__lt=max(days))
    statements = BankStatement.objects.in_bulk({*lines, *spanning.values_list("pk", flat=True)})
    moved: dict[int, Counter[date]] = defaultdict(Counter)
    for rows in own:
        sums = rows.filter(statement__in=statements).values_list("statement", "booked_date").annotate(Sum("amount"))
        for pk, day, amount in sums:
            moved[pk][day] += amount
    found: dict[date, list[Telling]] = {day: [] for day in days}
    for pk, statement in sorted(statements.items()):
        for day in days:
            telling = _telling(statement, day, lines[pk][day], moved[pk])
            if telling.lines or telling.is_whole:
                found[day].append(telling)
    return found


def _telling(statement: BankStatement, day: date, lines: list[BankLine], moved: Counter[date]) -> Telling:
    start, is_complete = statement.opening, statement.keeps_repeats or not statement.repeated
    if start is not None:
        start += sum(amount for one, amount in moved.items() if one < day)
        if not is_complete:
            start = _proved(statement, lines, (start, start + statement.repeated))
    return Telling(
        ends=(statement.opening, statement.closing),
        # Titles and payers were read differently before repeats were kept.
        layout=statement.layout if statement.keeps_repeats else f"{statement.layout}, format 1",
        is_report=statement.opening is None,
        lines=lines,
        balances=None if start is None else (start, start + moved[day]),
        from_start=is_complete and any(one < day for one in moved),
        to_end=is_complete and any(one > day for one in moved),
    )


def _proved(statement: BankStatement, lines: list[BankLine], starts: tuple[int, int]) -> int | None:
    """Format 1 kept only the sum of a statement's repeats, but its fingerprints hold the running balance."""
    for start in starts:
        if lines and isinstance(first := lines[0], Payment):
            key = f"{statement.account}|{first.booked_date}|{first.amount}|{start + first.amount}|{digits(first.title)}"
            if sha256(f"{key}|1".encode()).hexdigest()[:32] == first.fingerprint:
                return start
    return None
