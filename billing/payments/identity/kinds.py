"""Which lines look alike, although each bank's layout leaves out or adds something."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple, TypeVar

from billing.payments.identity.groups import Groups
from billing.payments.models import BankLine

_Line = TypeVar("_Line", bound=BankLine)
_TAIL = 8
"""Every layout that gives the individual account gives at least this many of its last digits."""
_MOST_PAIRS = 50_000


class Kind(NamedTuple):
    """What identical transfers have in common."""

    amount: int
    party_account: str
    paid_to: str
    digits: str
    """Of the title. Unlike its letters, they survive any encoding."""
    words: str
    """Of the title, where nothing else says whose it is."""


Kinds = Counter[Kind]


def ascii_text(text: str) -> str:
    """Other letters go, since they differ with the encoding that a file was read in."""
    return re.sub(r"[^A-Za-z0-9]", "", text).upper()


def kind_of(line: BankLine) -> Kind:
    title = ascii_text(line.title)
    digits = re.sub(r"[A-Z]", "", title)
    words = "" if line.party_account or line.paid_to or digits else title
    return Kind(line.amount, line.party_account, line.paid_to[-_TAIL:], digits, words)


def are_alike(one: BankLine, other: BankLine) -> bool:
    """Whether two layouts may be showing one transfer: nothing that both give differs, and something agrees."""
    mine, theirs = kind_of(one), kind_of(other)
    accounts = [(a, b) for a, b in zip(mine[1:3], theirs[1:3], strict=True) if a and b]
    if mine.amount != theirs.amount or any(a != b for a, b in accounts) or not _nested(mine.digits, theirs.digits):
        return False
    if accounts or (mine.digits and mine.digits == theirs.digits):
        return True
    names = [sorted(map(ascii_text, line.party_name.split()[:2])) for line in (one, other)]
    return _nested(ascii_text(one.title), ascii_text(other.title)) and (not all(names) or names[0] == names[1])


def _nested(one: str, other: str) -> bool:
    return one in other or other in one


def surplus(lines: Sequence[_Line], others: Iterable[BankLine]) -> list[_Line]:
    """What is left of `lines` once each of `others` has taken the one most like it."""
    left, unpaired = dict(enumerate(lines)), list(others)
    # From the surest sign of being the same line down to none.
    signs: tuple[Callable[[BankLine], Hashable], ...] = (
        lambda line: (line.bank_reference, kind_of(line), ascii_text(line.title + line.party_name)),
        lambda line: (kind_of(line), ascii_text(line.title + line.party_name)),
        lambda line: (kind_of(line).digits, ascii_text(line.party_name)[:6]),
        lambda line: ascii_text(line.title),
        lambda line: None,
    )
    for sign in signs:
        places = defaultdict(list)
        for place in reversed(left):
            places[sign(left[place])].append(place)
        waiting, unpaired = unpaired, []
        for other in waiting:
            if found := places[sign(other)]:
                del left[found.pop()]
            else:
                unpaired.append(other)
    return list(left.values())


def merged_kinds(lines: Iterable[tuple[str, Kind, BankLine]]) -> Groups[Kind]:
    """Takes each line with its layout and kind, and joins the kinds that differ only as their layouts do."""
    samples: dict[int, dict[object, dict[Kind, BankLine]]] = defaultdict(lambda: defaultdict(dict))
    for layout, kind, line in lines:
        # One layout may give the individual account in one export and not in another.
        samples[kind.amount][layout, bool(kind.paid_to)].setdefault(kind, line)
    groups: Groups[Kind] = Groups()
    for layouts in samples.values():
        for mine, theirs in combinations(layouts.values(), 2):
            for one, other in _candidates(mine.keys() - theirs.keys(), theirs.keys() - mine.keys()):
                if are_alike(mine[one], theirs[other]):
                    groups.join(one, other)
    return groups


def _candidates(mine: set[Kind], theirs: set[Kind]) -> Iterator[tuple[Kind, Kind]]:
    """Thousands pay one round amount, so past a point only those with something in common are compared."""
    if len(mine) * len(theirs) <= _MOST_PAIRS:
        yield from product(mine, theirs)
        return
    for name in ("party_account", "paid_to", "digits"):
        known = defaultdict(list)
        for other in theirs:
            known[getattr(other, name)].append(other)
        for one in mine:
            for other in known[getattr(one, name)]:
                if name == "digits" and one.party_account and other.party_account:
                    break
                if name == "digits" or getattr(one, name):
                    yield one, other
