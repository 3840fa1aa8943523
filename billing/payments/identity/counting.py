"""The least and the most transfers of each kind that a day's tellings allow."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, permutations

from billing.payments.identity.groups import Groups
from billing.payments.identity.kinds import Kind, Kinds, kind_of, merged_kinds
from billing.payments.identity.sharing import (
    Shared,
    are_consecutive,
    follows,
    is_too_many,
    possible_overlaps,
    share_an_end,
    shared_by,
)
from billing.payments.identity.tellings import Telling
from billing.payments.models import BankLine

Pair = tuple[Telling, Telling]


@dataclass
class Tally:
    """Of one kind on one day."""

    lines: list[BankLine] = field(default_factory=list)
    """From every file."""
    least: int = 0
    most: int = 0
    is_reported: bool = False
    is_stated: bool = False
    """Whether a report shows it, and whether a statement does."""


def tally(tellings: Sequence[Telling]) -> dict[Kind, Tally]:
    """A report's transfers are taken to be the statement's, where the statement shows their like."""
    _sort_into_kinds(tellings)
    stated_least, stated_most = _bounds([one for one in tellings if not one.is_report])
    reported_least, reported_most = _bounds([one for one in tellings if one.is_report])
    tallies: dict[Kind, Tally] = defaultdict(Tally)
    for telling in tellings:
        for kind, lines in telling.kinds.items():
            tallies[kind].lines += lines
    for kind, one in tallies.items():
        one.is_stated, one.is_reported = kind in stated_least, kind in reported_least
        one.least = max(stated_least[kind], reported_least[kind])
        one.most = max(one.least, (stated_most if one.is_stated else reported_most)[kind])
    return dict(tallies)


def contradicted(tellings: Sequence[Telling]) -> set[Kind]:
    """After `tally`: kinds that one statement shows where an earlier one shows something else, or nothing all day."""
    found: set[Kind] = set()
    for earlier, later in combinations([one for one in tellings if not one.is_report], 2):
        if are_consecutive(earlier, later):
            continue
        are_parts = follows(earlier, later) or follows(later, earlier)
        must_agree = earlier.is_whole or later.is_whole or (share_an_end(earlier, later) and not are_parts)
        if (earlier.is_whole and not earlier.lines) or (must_agree and earlier.counts - later.counts):
            found.update(later.counts - earlier.counts)
    return found


def _sort_into_kinds(tellings: Sequence[Telling]) -> None:
    keyed = {telling: [(kind_of(line), line) for line in telling.lines] for telling in tellings}
    groups = merged_kinds((telling.layout, kind, line) for telling, lines in keyed.items() for kind, line in lines)
    for telling, lines in keyed.items():
        telling.kinds = {}
        for kind, line in lines:
            telling.kinds.setdefault(groups.root(kind), []).append(line)
        telling.counts = Counter({kind: len(found) for kind, found in telling.kinds.items()})


def _bounds(tellings: Sequence[Telling]) -> tuple[Kinds, Kinds]:
    """There are fewest transfers where the tellings share most, and the other way round."""
    tellings = _outermost(_joined(tellings))
    shares = _shares(tellings)
    return (
        _shown_once(tellings, {pair: shared.most for pair, shared in shares.items()}),
        _shown_once(tellings, {pair: shared.least for pair, shared in shares.items()}),
    )


def _shown_once(tellings: Sequence[Telling], shared: dict[Pair, Kinds]) -> Kinds:
    """All their lines, less the overlaps.

    A transfer that three tellings show is in three overlaps, and is to be taken off only twice. So the largest
    overlaps go first, and one between tellings that those have already linked is skipped.
    """
    counts, overlaps = Kinds(), defaultdict(list)
    for telling in tellings:
        counts.update(telling.counts)
    for pair, kinds in shared.items():
        for kind, count in kinds.items():
            overlaps[kind].append((count, pair))
    for kind, found in overlaps.items():
        linked: Groups[Telling] = Groups()
        counts[kind] -= sum(count for count, pair in sorted(found, key=lambda one: -one[0]) if linked.join(*pair))
    return counts


def _shares(tellings: Sequence[Telling]) -> dict[Pair, Shared]:
    overlaps = {pair: possible_overlaps(*pair) for pair in combinations(tellings, 2)}
    linked: Groups[Telling] = Groups()
    for pair in (pair for pair, found in overlaps.items() if found):
        linked.join(*pair)
    shares = {}
    for (one, other), found in overlaps.items():
        if not found:
            # Parts of a day that others connect, and that do not meet, lie apart. Of the rest nothing is known.
            common = one.counts & other.counts
            is_apart = one.balances and other.balances and linked.root(one) is linked.root(other)
            found = [Kinds()] if is_apart and not is_too_many(common) else [Kinds(), common]
        shares[one, other] = shared_by(one, other, found)
    return shares


def _outermost(tellings: Sequence[Telling]) -> list[Telling]:
    """One that surely lies within another adds nothing."""
    kept: list[Telling] = []
    for one in sorted(tellings, key=lambda one: (-len(one.lines), not one.is_whole)):
        overlaps = (possible_overlaps(outer, one) for outer in kept)
        if not any(found and all(fit == one.counts for fit in found) for found in overlaps):
            kept.append(one)
    return kept


def _joined(tellings: Sequence[Telling]) -> list[Telling]:
    """Parts of a day that follow one another become one telling, which leaves less in doubt."""
    steps = [pair for pair in permutations(tellings, 2) if follows(*pair)]
    if _goes_round(steps) or any(any(possible_overlaps(*pair)) for pair in steps):
        return list(tellings)
    after, before = defaultdict(list), defaultdict(list)
    for first, second in steps:
        after[first].append(second)
        before[second].append(first)
    joined, used = [], set[Telling]()
    for telling in (one for one in tellings if one not in used):
        parts = _longest(telling, before)[:0:-1] + _longest(telling, after)
        used.update(parts)
        joined.append(reduce(_followed_by, parts))
    return joined


def _goes_round(steps: Sequence[Pair]) -> bool:
    """A balance comes back, so it does not say which part follows which."""
    order = TopologicalSorter[Telling]()
    for first, second in steps:
        order.add(second, first)
    try:
        order.prepare()
    except CycleError:
        return True
    return False


def _longest(start: Telling, steps: dict[Telling, list[Telling]]) -> list[Telling]:
    """Of the chains of steps from `start`, the one with most lines."""
    paths, queue = {start: [start]}, [start]
    for one in queue:
        for step in steps.get(one, ()):
            if step not in paths:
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
