"""Which transfers two tellings of a day both show. The balances say it, and the bank's references settle the rest."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from math import prod
from typing import NamedTuple

from billing.payments.identity.kinds import Kinds
from billing.payments.identity.tellings import Telling

_MOST_TRIES = 50_000


class Shared(NamedTuple):
    least: Kinds
    most: Kinds


def share_an_end(one: Telling, other: Telling) -> bool:
    """They begin together, or end together."""
    if one.balances and other.balances and any(a == b for a, b in zip(one.balances, other.balances, strict=True)):
        return True
    return (one.from_start and other.from_start) or (one.to_end and other.to_end)


def follows(first: Telling, second: Telling) -> bool:
    """The second opens with the balance that the first closes with."""
    may_follow = not first.to_end and not second.from_start
    return bool(may_follow and first.balances and second.balances and first.balances[1] == second.balances[0])


def are_consecutive(one: Telling, other: Telling) -> bool:
    """One statement opens where the other closes. Such share a day only where an entry is dated back."""
    has_moved = all(opening != closing for opening, closing in (one.ends, other.ends))
    return has_moved and (one.ends[1] == other.ends[0] or other.ends[1] == one.ends[0])


def possible_overlaps(one: Telling, other: Telling) -> list[Kinds]:
    """Each set of shared transfers that fits the balances. No set at all means that they do not connect the two.

    There can be several, since money that comes in and goes out again brings a balance back.
    """
    common, nothing = one.counts & other.counts, Kinds()
    if one.is_whole or other.is_whole or (one.counts == other.counts and share_an_end(one, other)):
        return [common, nothing] if are_consecutive(one, other) else [common]
    fits = [nothing] if follows(one, other) or follows(other, one) else []
    if not fits and are_consecutive(one, other):
        return [nothing, common]
    if share_an_end(one, other) and (not fits or common in (one.counts, other.counts)):
        return [*fits, common]
    return [*fits, *_running_into(one, other, common), *_running_into(other, one, common)]


def _running_into(first: Telling, second: Telling, common: Kinds) -> Iterator[Kinds]:
    """What they share if the second begins inside the first."""
    if not (first.balances and second.balances) or second.from_start:
        return
    if not first.to_end:
        yield from _adding_up(common, first.balances[1] - second.balances[0])
    # It may end inside the first too, if some of the first's other lines lead up to it.
    lead = second.balances[0] - first.balances[0]
    if common == second.counts and not second.to_end and _may_add_up(first.counts - common, lead):
        yield common


def is_too_many(kinds: Kinds) -> bool:
    """To try every choice among them."""
    return len(kinds) >= _MOST_TRIES.bit_length() or prod(count + 1 for count in kinds.values()) > _MOST_TRIES


def _adding_up(kinds: Kinds, amount: int) -> list[Kinds]:
    """The choices among these transfers that come to the amount. Of too many, only all of them together are tried."""
    choices = [tuple(kinds.values())] if is_too_many(kinds) else product(*(range(n + 1) for n in kinds.values()))
    return [
        +Counter(dict(zip(kinds, counts, strict=True)))
        for counts in choices
        if sum(kind.amount * count for kind, count in zip(kinds, counts, strict=True)) == amount
    ]


def _may_add_up(kinds: Kinds, amount: int) -> bool:
    moves = [kind.amount * count for kind, count in kinds.items()]
    is_in_reach = sum(min(0, move) for move in moves) <= amount <= sum(max(0, move) for move in moves)
    return is_in_reach and (is_too_many(kinds) or bool(_adding_up(kinds, amount)))


def shared_by(one: Telling, other: Telling, overlaps: list[Kinds]) -> Shared:
    """Banks number transfers differently in each layout, and some not at all, so references only narrow `overlaps`."""
    common = one.counts & other.counts
    least, most = (Counter({kind: pick(fit[kind] for fit in overlaps) for kind in common}) for pick in (min, max))
    for kind in most - least:
        mine, theirs = (Counter(line.bank_reference for line in each.kinds[kind]) for each in (one, other))
        if "" not in mine + theirs and ((same := (mine & theirs).total()) or one.layout == other.layout):
            least[kind] = most[kind] = min(max(same, least[kind]), most[kind])
    return Shared(least, most)
