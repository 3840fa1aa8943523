"""How many transfers there were, when several files tell of one day. Nothing here depends on the order of lines.

Lines that look alike are of one kind. Each file shows so many of a kind, and the balances say which two files share.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import combinations, permutations, product
from math import prod
from typing import NamedTuple, TypeVar

from billing.payments.models import BankLine

_T = TypeVar("_T", bound=Hashable)
_Line = TypeVar("_Line", bound=BankLine)
_TAIL = 8
_MOST_TRIES = 50_000


class Kind(NamedTuple):
    amount: int
    party_account: str
    paid_to: str
    digits: str
    words: str
    """Of the title, where nothing else says whose it is."""


Kinds = Counter[Kind]


@dataclass(eq=False, kw_only=True)
class Telling:
    """What one statement or report says of one day."""

    ends: tuple[int | None, int | None]
    """The statement's opening and closing balances."""
    layout: str
    is_report: bool
    lines: list[BankLine]
    balances: tuple[int, int] | None
    """Before and after these lines."""
    from_start: bool
    to_end: bool
    """The statement goes on to a later day, so nothing of this one is cut off."""
    kinds: dict[Kind, list[BankLine]] = field(default_factory=dict)
    counts: Kinds = field(default_factory=Counter)

    @property
    def is_whole(self) -> bool:
        return self.from_start and self.to_end


class Shared(NamedTuple):
    """The transfers that two tellings both show."""

    least: Kinds
    most: Kinds


@dataclass
class Tally:
    lines: list[BankLine] = field(default_factory=list)
    least: int = 0
    most: int = 0
    is_reported: bool = False
    is_stated: bool = False


def ascii_text(text: str) -> str:
    """Other letters go, since they differ with the encoding that a file was read in."""
    return re.sub(r"[^A-Za-z0-9]", "", text).upper()


def kind_of(line: BankLine) -> Kind:
    title = ascii_text(line.title)
    digits = re.sub(r"[A-Z]", "", title)
    words = "" if line.party_account or line.paid_to or digits else title
    return Kind(line.amount, line.party_account, line.paid_to[-_TAIL:], digits, words)


def are_alike(one: BankLine, other: BankLine) -> bool:
    """Whether two layouts may be showing one transfer. Each leaves out or adds something."""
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


class _Groups(dict[_T, _T]):
    def root(self, item: _T) -> _T:
        while (parent := self.get(item, item)) != item:
            self[item] = self.get(parent, parent)
            item = parent
        return item

    def join(self, one: _T, other: _T) -> bool:
        """False if they were together already."""
        one, other = self.root(one), self.root(other)
        self[other] = one
        return one != other


def _sort_into_kinds(tellings: Sequence[Telling]) -> None:
    keyed = [[(kind_of(line), line) for line in telling.lines] for telling in tellings]
    samples: dict[int, dict[object, dict[Kind, BankLine]]] = defaultdict(lambda: defaultdict(dict))
    for telling, lines in zip(tellings, keyed, strict=True):
        for kind, line in lines:
            # One layout may give the individual account in one export and not in another.
            samples[kind.amount][telling.layout, bool(kind.paid_to)].setdefault(kind, line)
    groups: _Groups[Kind] = _Groups()
    for layouts in samples.values():
        for mine, theirs in combinations(layouts.values(), 2):
            for one, other in _candidates(mine.keys() - theirs.keys(), theirs.keys() - mine.keys()):
                if are_alike(mine[one], theirs[other]):
                    groups.join(one, other)
    for telling, lines in zip(tellings, keyed, strict=True):
        telling.kinds = {}
        for kind, line in lines:
            telling.kinds.setdefault(groups.root(kind), []).append(line)
        telling.counts = Counter({kind: len(found) for kind, found in telling.kinds.items()})


def _candidates(mine: set[Kind], theirs: set[Kind]) -> Iterator[tuple[Kind, Kind]]:
    """Thousands pay one round amount, so past a point only those with something in common are compared."""
    if len(mine) * len(theirs) <= _MOST_TRIES:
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


def _total(kinds: Kinds) -> int:
    return sum(kind.amount * count for kind, count in kinds.items())


def _share_an_end(one: Telling, other: Telling) -> bool:
    same = (
        [a == b for a, b in zip(one.balances, other.balances, strict=True)] if one.balances and other.balances else []
    )
    return any(same) or (one.from_start and other.from_start) or (one.to_end and other.to_end)


def _follows(first: Telling, second: Telling) -> bool:
    may_follow = not first.to_end and not second.from_start
    return bool(may_follow and first.balances and second.balances and first.balances[1] == second.balances[0])


def _are_consecutive(one: Telling, other: Telling) -> bool:
    """Such statements share a day only where an entry is dated back."""
    has_moved = all(opening != closing for opening, closing in (one.ends, other.ends))
    return has_moved and (one.ends[1] == other.ends[0] or other.ends[1] == one.ends[0])


def _by_balances(one: Telling, other: Telling) -> list[Kinds]:
    """Each set of shared transfers that fits."""
    common = one.counts & other.counts
    if one.is_whole or other.is_whole or (one.counts == other.counts and _share_an_end(one, other)):
        return [common, Counter()] if _are_consecutive(one, other) else [common]
    fits: list[Kinds] = [Counter()] if _follows(one, other) or _follows(other, one) else []
    if not fits and _are_consecutive(one, other):
        return [Counter(), common]
    if _share_an_end(one, other):
        return [*fits, common] if not fits or common in (one.counts, other.counts) else fits
    if fits or not (one.balances and other.balances):
        return fits
    for first, second in ((one, other), (other, one)):
        assert first.balances and second.balances
        if not second.from_start and not first.to_end:
            fits += _adding_up(common, first.balances[1] - second.balances[0])
        if common == second.counts and not second.from_start and not second.to_end:
            # In the middle of the other, if some of the other's lines lead up to it.
            rest, before = first.counts - common, second.balances[0] - first.balances[0]
            moves = [kind.amount * count for kind, count in rest.items()]
            is_in_reach = sum(min(0, move) for move in moves) <= before <= sum(max(0, move) for move in moves)
            if is_in_reach and (_is_too_many(rest) or _adding_up(rest, before)):
                fits.append(common)
    return fits


def _is_too_many(kinds: Kinds) -> bool:
    return len(kinds) >= _MOST_TRIES.bit_length() or prod(count + 1 for count in kinds.values()) > _MOST_TRIES


def _adding_up(kinds: Kinds, amount: int) -> list[Kinds]:
    if _is_too_many(kinds):
        return [kinds] if _total(kinds) == amount else []
    choices = product(*(range(count + 1) for count in kinds.values()))
    return [
        +Counter(dict(zip(kinds, counts, strict=True)))
        for counts in choices
        if sum(kind.amount * count for kind, count in zip(kinds, counts, strict=True)) == amount
    ]


def _by_references(one: Telling, other: Telling, shared: Shared) -> Shared:
    """Banks number transfers differently in each layout, and some not at all, so this settles only what is left."""
    least, most = shared.least.copy(), shared.most.copy()
    for kind in most - least:
        mine, theirs = (Counter(line.bank_reference for line in each.kinds[kind]) for each in (one, other))
        if "" not in mine + theirs and ((same := (mine & theirs).total()) or one.layout == other.layout):
            least[kind] = most[kind] = min(max(same, least[kind]), most[kind])
    return Shared(least, most)


def _shares(tellings: Sequence[Telling]) -> dict[tuple[Telling, Telling], Shared]:
    fits = {pair: _by_balances(*pair) for pair in combinations(tellings, 2)}
    linked: _Groups[Telling] = _Groups()
    for pair in (pair for pair, found in fits.items() if found):
        linked.join(*pair)
    shares = {}
    for (one, other), found in fits.items():
        common = one.counts & other.counts
        if not found:
            # Parts of a day that others connect, and that do not meet, lie apart.
            is_apart = one.balances and other.balances and linked.root(one) is linked.root(other)
            found = [Counter()] if is_apart and not _is_too_many(common) else [Counter(), common]
        least, most = (Counter({kind: pick(fit[kind] for fit in found) for kind in common}) for pick in (min, max))
        shares[one, other] = _by_references(one, other, Shared(least, most))
    return shares


def _joined(tellings: Sequence[Telling]) -> list[Telling]:
    """Parts of a day that follow one another become one telling, which leaves less in doubt."""
    after, before = defaultdict(list), defaultdict(list)
    for first, second in permutations(tellings, 2):
        if _follows(first, second) and not any(_by_balances(first, second)):
            after[first].append(second)
            before[second].append(first)
    joined, used = [], set[Telling]()
    for telling in (one for one in tellings if one not in used):
        parts = _longest(telling, before, ())[:0:-1]
        parts += _longest(telling, after, parts)
        used.update(parts)
        joined.append(reduce(_followed_by, parts))
    return joined


def _longest(start: Telling, steps: dict[Telling, list[Telling]], taken: Sequence[Telling]) -> list[Telling]:
    paths, queue = {start: [start]}, [start]
    for one in queue:
        for step in steps.get(one, ()):
            if step not in paths and step not in taken:
                paths[step] = [*paths[one], step]
                queue.append(step)
    return max(paths.values(), key=lambda path: sum(len(part.lines) for part in path))


def _followed_by(first: Telling, second: Telling) -> Telling:
    assert first.balances and second.balances
    counts = first.counts + second.counts
    return replace(
        first,
        ends=(first.ends[0], second.ends[1]),
        lines=first.lines + second.lines,
        balances=(first.balances[0], second.balances[1]),
        to_end=second.to_end,
        kinds={kind: first.kinds.get(kind, []) + second.kinds.get(kind, []) for kind in counts},
        counts=counts,
    )


def _outermost(tellings: Sequence[Telling]) -> list[Telling]:
    """One that lies within another adds nothing."""
    kept: list[Telling] = []
    for one in sorted(tellings, key=lambda one: -len(one.lines)):
        fits = (_by_balances(outer, one) for outer in kept)
        if not any(found and all(fit == one.counts for fit in found) for found in fits):
            kept.append(one)
    return kept


def _counts(tellings: Sequence[Telling]) -> list[Kinds]:
    """The least and the most there can be. Tellings are stretches of one day, so the largest overlaps say it all."""
    tellings, shown = _outermost(_joined(tellings)), Counter[Kind]()
    for telling in tellings:
        shown.update(telling.counts)
    shares, bounds = _shares(tellings), []
    for side in ("most", "least"):
        overlaps = defaultdict(list)
        for pair, shared in shares.items():
            for kind, count in getattr(shared, side).items():
                overlaps[kind].append((count, pair))
        bounds.append(bound := shown.copy())
        for kind, found in overlaps.items():
            groups: _Groups[Telling] = _Groups()
            bound[kind] -= sum(count for count, pair in sorted(found, key=lambda one: -one[0]) if groups.join(*pair))
    return bounds


def tally(tellings: Sequence[Telling]) -> dict[Kind, Tally]:
    """Of one day. A report's transfers are taken to be the statement's, where the statement shows their like."""
    _sort_into_kinds(tellings)
    stated, reported = (_counts([one for one in tellings if one.is_report == flag]) for flag in (False, True))
    tallies: dict[Kind, Tally] = defaultdict(Tally)
    for telling in tellings:
        for kind, lines in telling.kinds.items():
            tallies[kind].lines += lines
    for kind, one in tallies.items():
        one.is_stated, one.is_reported = kind in stated[0], kind in reported[0]
        one.least = max(stated[0][kind], reported[0][kind])
        one.most = max(one.least, (stated if one.is_stated else reported)[1][kind])
    return dict(tallies)


def contradicted(tellings: Sequence[Telling]) -> set[Kind]:
    """After `tally`: kinds that one statement shows where an earlier one shows something else, or nothing all day."""
    found: set[Kind] = set()
    for earlier, later in combinations([one for one in tellings if not one.is_report], 2):
        if _are_consecutive(earlier, later):
            continue
        added, dropped = later.counts - earlier.counts, earlier.counts - later.counts
        are_parts = _follows(earlier, later) or _follows(later, earlier)
        if (earlier.is_whole and not earlier.lines) or (
            dropped and (earlier.is_whole or later.is_whole or (_share_an_end(earlier, later) and not are_parts))
        ):
            found.update(added)
    return found
