"""What a meter file holds, without storing it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from foundation.tables.source import Feedback, Source
from marketdata.deliveries import lay_over
from marketdata.directions import EXPORT, IMPORT, NAMES, is_read
from marketdata.periods import local_time
from marketdata.readers.meter import stream_meter
from marketdata.series import DOUBTFUL, ESTIMATED, WHOLE_HOUR, Readings, runs
from marketdata.staging import staged_readings

LISTED = 1000
"""Of points, gaps and warnings, so many are listed; the totals cover all."""
_COUNTS = ("intervals", "missing", "estimated", "doubtful")
_ENERGIES = ("import_kwh", "export_kwh", "balanced_import_kwh", "balanced_export_kwh")


@dataclass(frozen=True, slots=True)
class _Figures:
    hours: range
    minutes: int
    directions: frozenset[int]
    sums: Sequence[int]
    """_COUNTS, then _ENERGIES in Wh."""

    def __add__(self, other: "_Figures") -> "_Figures":
        return _Figures(
            range(min(self.hours.start, other.hours.start), max(self.hours.stop, other.hours.stop)),
            min(self.minutes, other.minutes),
            self.directions | other.directions,
            [mine + theirs for mine, theirs in zip(self.sums, other.sums, strict=True)],
        )

    def as_json(self) -> dict[str, Any]:
        energies = (f"{Decimal(wh).scaleb(-3):f}" for wh in self.sums[len(_COUNTS) :])
        return {
            "start": local_time(self.hours.start).isoformat(),
            "end": local_time(self.hours.stop).isoformat(),
            "minutes": self.minutes,
            **dict(zip(_COUNTS, self.sums, strict=False)),
            **dict(zip(_ENERGIES, energies, strict=True)),
            "directions": [NAMES[direction] for direction in sorted(self.directions)],
        }


def _examine(readings: Readings) -> tuple[_Figures, list[range]]:
    """An interval is missing if it lacks a direction that the point has elsewhere in the file."""
    read = [is_read(readings, direction) for direction in (IMPORT, EXPORT)]
    directions = frozenset(direction for direction, mask in enumerate(read) if mask.any())
    complete = np.logical_and.reduce([read[direction] for direction in directions or (IMPORT,)])
    counted = complete & (((readings.flags & WHOLE_HOUR) == 0) | (np.arange(len(complete)) % 4 == 0))
    masks = (counted, ~complete, *(counted & ((readings.flags & flag) != 0) for flag in (ESTIMATED, DOUBTFUL)))
    balanced = readings.balanced()
    energies = (readings.import_wh, readings.export_wh, balanced.import_wh, balanced.export_wh)
    sums = [int(values.sum()) for values in (*masks, *energies)]
    return _Figures(readings.hours, readings.minutes, directions, sums), runs(~complete)


def inspect_meter(source: Source, *, today: date | None = None) -> dict[str, Any]:
    """Energy is the sum of what was read; `directions` tells an absent direction from zero."""
    warnings: list[str] = []
    layouts: dict[str, None] = {}
    points: list[dict[str, Any]] = []
    gaps: list[dict[str, Any]] = []
    total = None

    def warn(message: str) -> None:
        if len(warnings) < LISTED:
            warnings.append(message)

    with staged_readings() as staged:
        for delivery in stream_meter(source, feedback=Feedback(warn, recognised=layouts.setdefault, today=today)):
            staged.add(delivery.ppe or "", delivery)
        for ppe, deliveries in staged:
            readings = lay_over(Readings.missing(), deliveries)
            figures, holes = _examine(readings)
            total = total + figures if total else figures
            if len(points) < LISTED:
                points.append({"ppe": ppe or None, **figures.as_json()})
            for hole in holes[: LISTED - len(gaps)]:
                start, end = (local_time(readings.first_hour, at * readings.minutes) for at in (hole.start, hole.stop))
                gaps.append({"ppe": ppe or None, "start": start.isoformat(), "end": end.isoformat()})
        assert total
        listed = {"point_count": len(staged), "points": points, "gaps": gaps, "warnings": warnings}
    encoding = ", ".join(sorted(source.encodings_used)) or None
    return {"layout": ", ".join(layouts), "encoding": encoding, **total.as_json(), **listed}
