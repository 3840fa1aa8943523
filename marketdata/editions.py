"""Which of the operator's accounts of an interval counts, whatever order they come in.

Each has a rank. Answers to requests are lowest, the newest first among them; then come editions by number.
"""

import zlib
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np

from marketdata.directions import EXPORT, IMPORT, join, split
from marketdata.periods import Period, local_time
from marketdata.revisions import revise_readings
from marketdata.series import ESTIMATED, MISSING, WHOLE_HOUR, Integers, Mask, Readings

_EDITIONS = 1 << 62
_TIE_BITS = 18
Key = tuple[date, int]
"""A day and a direction."""


def edition_rank(edition: int) -> int:
    return _EDITIONS + edition


def answer_rank(sent_at: datetime, readings: Readings) -> int:
    """Answers of the same millisecond are ordered by their figures' checksum, so never by their arrival."""
    checksum = zlib.crc32(readings.import_wh.tobytes() + readings.export_wh.tobytes() + readings.flags.tobytes())
    milliseconds = min(max(round(sent_at.timestamp() * 1000), 1), (_EDITIONS >> _TIE_BITS) - 1)
    return milliseconds << _TIE_BITS | checksum % (1 << _TIE_BITS)


@dataclass
class Editions:
    """What is known of one point's days. First editions need no entry."""

    newest: dict[Key, int] = field(default_factory=dict)
    ranks: dict[Key, Integers] = field(default_factory=dict)
    """By the quarter-hour, for a day whose readings are not all of its newest edition."""
    guesses: Readings | None = None
    """Our own estimates for holes, which outrank nothing."""
    outdated: set[date] = field(default_factory=set)

    def is_plain(self, readings: Readings, rank: int) -> bool:
        """It is laid over what is known as any file is."""
        if rank != edition_rank(1) or not (self.newest or self.ranks):
            return rank in (0, edition_rank(1))
        day = local_time(readings.first_hour).date()
        return not any((day, way) in self.newest or (day, way) in self.ranks for way in (IMPORT, EXPORT))

    def revise(self, known: Readings, arriving: Readings, rank: int) -> Readings:
        """The hours of `arriving`, which lie in one day, once it is set among the others."""
        day = local_time(arriving.first_hour).date()
        hours = Period.through(day, day).hours
        olds, news, guesses = (
            split(one.window(hours).in_quarters()) for one in (known, arriving, self.guesses or Readings.missing())
        )
        parts = [self._revise((day, way), olds[way], news[way], guesses[way], rank) for way in (IMPORT, EXPORT)]
        revised = join(*parts).window(arriving.hours)
        return revised.in_hours() if known.minutes == arriving.minutes == 60 else revised

    def _revise(self, key: Key, old: Readings, new: Readings, guess: Readings, rank: int) -> Readings:
        if not (offered := _read(new)).any():
            return old
        newest = self.newest.get(key, 1)
        held = _read(old) & ~(_read(guess) & _same(old, guess))
        ranks = self.ranks.get(key, np.full(len(held), edition_rank(newest)))
        ranks = np.where(held, np.where(ranks, ranks, edition_rank(1)), 0)
        # An hour that was read as one is taken, or given up, as one.
        taken = offered & ~_by_whole_hours(ranks > rank, new)
        given_up = _by_whole_hours(taken & (ranks > 0) & (ranks < rank) & ~_same(old, new), old)
        revised = revise_readings(_blanked(old, given_up), _blanked(new, ~taken), overrule=rank != edition_rank(1))
        ranks = np.where(_read(revised), np.where(taken, rank, ranks), 0)
        if (edition := rank - _EDITIONS) > newest:
            self.newest[key] = newest = edition
        elif edition > 0 and (offered & ~taken).any():
            self.outdated.add(key[0])
        if key in self.ranks or ((ranks > 0) & (ranks != edition_rank(newest))).any():
            self.ranks[key] = ranks
        return revised


def _read(part: Readings) -> Mask:
    read: Mask = (part.flags & MISSING) == 0
    return read


def _same(one: Readings, other: Readings) -> Mask:
    """Doubt aside, since staff may have accepted the figure."""
    same: Mask = (one.import_wh == other.import_wh) & ((one.flags ^ other.flags) & (ESTIMATED | WHOLE_HOUR) == 0)
    return ~_by_whole_hours(~same, one)


def _by_whole_hours(quarters: Mask, part: Readings) -> Mask:
    return np.where(part.flags & WHOLE_HOUR, np.repeat(quarters.reshape(-1, 4).any(axis=1), 4), quarters)


def _blanked(part: Readings, where: Mask) -> Readings:
    return replace(
        part, import_wh=np.where(where, 0, part.import_wh), flags=np.where(where, np.uint8(MISSING), part.flags)
    )
