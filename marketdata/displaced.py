"""Figures that staff replaced with estimates. A file that brings one again must not undo their decision."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from marketdata import queries
from marketdata.directions import join, split
from marketdata.models import Import, ReadingMonth
from marketdata.periods import Period
from marketdata.series import DOUBTFUL, ESTIMATED, MISSING, WHOLE_HOUR, Mask, Readings

Overruling = tuple[Readings, Readings]
"""A point's readings before and after a version that came from no file."""


def overrulings(spans: Mapping[str, Period]) -> dict[str, list[Overruling]]:
    found: dict[str, list[Overruling]] = defaultdict(list)
    if not spans:
        return found
    months = min(span.start for span in spans.values()).replace(day=1), max(span.last for span in spans.values())
    by_staff = Import.objects.filter(kind=Import.Kind.METER, sha256="").values("version")
    rows = ReadingMonth.objects.filter(ppe__in=map(int, spans), month_date__range=months, version__in=by_staff)
    by_version: dict[int, dict[str, Period]] = defaultdict(dict)
    for number, version in rows.values_list("ppe", "version"):
        ppe = f"{number:018d}"
        by_version[version][ppe] = spans[ppe]
    for version, own in by_version.items():
        before, after = (queries.readings(own, version=one) for one in (version - 1, version))
        for ppe in own:
            found[ppe].append((before[ppe], after[ppe]))
    return found


def with_estimates_kept(revised: Readings, *, known: Readings, overruled: list[Overruling]) -> Readings:
    """`revised`, with the estimates of `known` back wherever it has the very figure that they replaced."""

    def parts(readings: Readings) -> list[Readings]:
        return split(readings.window(revised.hours).in_quarters())

    news, olds = parts(revised), parts(known)
    repeats = [np.zeros(len(new.flags), np.bool_) for new in news]
    for before, after in overruled:
        for repeated, new, old, was, became in zip(repeats, news, olds, parts(before), parts(after), strict=True):
            is_estimate = ((old.flags & ESTIMATED) != 0) & _same(old, became) & ~_same(was, became)
            # Staff never overrule an estimate that is not in doubt: that was an ordinary revision.
            was_overruled = ((was.flags & MISSING) == 0) & ((was.flags & (ESTIMATED | DOUBTFUL)) != ESTIMATED)
            repeated |= is_estimate & was_overruled & _same(new, was)
    if not any(repeated.any() for repeated in repeats):
        return revised
    return join(
        *(
            replace(
                new, import_wh=np.where(back, old.import_wh, new.import_wh), flags=np.where(back, old.flags, new.flags)
            )
            for back, new, old in zip(repeats, news, olds, strict=True)
        )
    )


def guesses(known: Readings, overruled: list[Overruling]) -> Readings:
    """Those estimates of `known` that Bilans made for holes."""

    def parts(readings: Readings) -> list[Readings]:
        return split(readings.window(known.hours).in_quarters())

    found = []
    changes = [(parts(before), parts(after)) for before, after in overruled]
    for way, old in enumerate(parts(known)):
        was_hole, is_ours = np.zeros((2, len(old.flags)), np.bool_)
        for before, after in changes:
            changed = ~_same(before[way], after[way])
            was_hole |= changed & ((before[way].flags & MISSING) != 0)
            is_ours |= changed & _same(old, after[way])
        is_guess = was_hole & is_ours & ((old.flags & ESTIMATED) != 0)
        found.append(replace(old, flags=np.where(is_guess, old.flags, np.uint8(MISSING))))
    return join(*found)


def _same(one: Readings, other: Readings) -> Mask:
    """By the quarter-hour; an hour that was read whole is the same in all four or in none."""
    same = (one.import_wh == other.import_wh) & (one.flags == other.flags)
    return np.where(one.flags & WHOLE_HOUR, np.repeat(same.reshape(-1, 4).all(axis=1), 4), same)
