"""How a statement fits with those already imported: no money counted twice, and no day left out."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from billing.contracts.models import Seller
from billing.payments.matching import digits
from billing.payments.models import BankStatement
from billing.payments.readers.statement import Line, Statement, figure
from foundation.errors import Refused


def refuse_contradiction(statement: Statement, days: set[date], name: str) -> None:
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


def refuse_reissue(statement: Statement, new: list[Line], fingerprints: set[str], name: str) -> None:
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


def statement_warnings(stored: list[BankStatement]) -> Iterator[str]:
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
