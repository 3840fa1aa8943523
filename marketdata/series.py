"""Interval series as arrays of integers. Each starts and ends on a whole hour, numbered as in `periods`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Flags = NDArray[np.uint8]
Mask = NDArray[np.bool_]
_Scalar = TypeVar("_Scalar", bound=np.generic)

MISSING = 1
ESTIMATED = 2
DOUBTFUL = 4
"""Implausible or disturbed: kept, but not billed until staff accept it."""
WHOLE_HOUR = 8
"""On the four quarters of an hour that was read as one; the first carries its energy."""
NO_IMPORT = 16
NO_EXPORT = 32
"""That direction was not read, though the other was: its energy is a filler of zero."""
IMPORT_SOUND = 64
EXPORT_SOUND = 128
"""ESTIMATED and DOUBTFUL concern only the other direction."""

PRICE_SCALE = 10_000
"""Prices are whole ten-thousandths of a złoty per MWh."""


def _window(values: NDArray[_Scalar], offset: int, length: int, padding: int) -> NDArray[_Scalar]:
    if offset >= 0 and offset + length <= len(values):
        return values[offset : offset + length]
    result = np.full(length, padding, values.dtype)
    first, end = max(offset, 0), min(offset + length, len(values))
    if first < end:
        result[first - offset : end - offset] = values[first:end]
    return result


def unread(*, is_prosumer: bool) -> int:
    """The flags of an interval that lacks what a bill needs. Without PV, import alone is enough."""
    return MISSING | NO_IMPORT | (NO_EXPORT if is_prosumer else 0)


def runs(mask: Mask) -> list[range]:
    """The stretches of consecutive true values, as positions."""
    edges = np.flatnonzero(np.diff(mask.astype(np.int8), prepend=0, append=0)).tolist()
    return [range(first, end) for first, end in zip(edges[::2], edges[1::2], strict=True)]


@dataclass(slots=True, eq=False)  # Frozen, it would take four times as long to make, and each bill makes several.
class Readings:
    """A point's raw import and export. Where `flags` has MISSING, the energy is a filler and means nothing."""

    first_hour: int
    minutes: int
    import_wh: Integers
    export_wh: Integers
    flags: Flags

    @classmethod
    def missing(cls, hours: range = range(0), minutes: int = 60) -> "Readings":
        count = len(hours) * 60 // minutes
        return cls(
            hours.start,
            minutes,
            np.zeros(count, np.int64),
            np.zeros(count, np.int64),
            np.full(count, MISSING, np.uint8),
        )

    @classmethod
    def merged(cls, layers: "Sequence[Readings]") -> "Readings":
        """Later layers replace earlier ones wherever they have a reading."""
        layers = [layer for layer in layers if len(layer.flags)]
        if len(layers) < 2:
            return layers[0] if layers else cls.missing()
        minutes = min(layer.minutes for layer in layers)
        hours = range(min(layer.first_hour for layer in layers), max(layer.hours.stop for layer in layers))
        result = cls.missing(hours, minutes)
        for layer in layers:
            result.window(layer.hours)._overwrite(layer.in_quarters() if minutes == 15 else layer)
        return result

    def _overwrite(self, newer: "Readings") -> None:
        known = (newer.flags & MISSING) == 0
        if self.minutes == 15 and not known.all():
            # Some quarters of an hour cannot be mixed with a reading of that whole hour.
            incomplete = np.repeat(~known.reshape(-1, 4).all(axis=1), 4)
            known &= ~(incomplete & ((self.flags & (WHOLE_HOUR | MISSING)) == WHOLE_HOUR))
        np.copyto(self.import_wh, newer.import_wh, where=known)
        np.copyto(self.export_wh, newer.export_wh, where=known)
        np.copyto(self.flags, newer.flags, where=known)

    @property
    def per_hour(self) -> int:
        return 60 // self.minutes

    @property
    def hours(self) -> range:
        return range(self.first_hour, self.first_hour + len(self.flags) // self.per_hour)

    def window(self, hours: range) -> "Readings":
        """Exactly those hours; the ones that this series lacks are missing."""
        offset, length = (hours.start - self.first_hour) * self.per_hour, len(hours) * self.per_hour
        return Readings(
            hours.start,
            self.minutes,
            _window(self.import_wh, offset, length, 0),
            _window(self.export_wh, offset, length, 0),
            _window(self.flags, offset, length, MISSING),
        )

    def in_hours(self) -> "Readings":
        """An hour has the flags of any of its quarters."""
        if self.minutes == 60:
            return self
        taken, given, flags = self.import_wh, self.export_wh, self.flags
        return Readings(
            self.first_hour,
            60,
            taken[::4] + taken[1::4] + taken[2::4] + taken[3::4],
            given[::4] + given[1::4] + given[2::4] + given[3::4],
            (flags[::4] | flags[1::4] | flags[2::4] | flags[3::4]) & np.uint8(0xFF ^ WHOLE_HOUR),
        )

    def in_quarters(self) -> "Readings":
        if self.minutes == 15:
            return self
        result = Readings.missing(self.hours, 15)
        result.import_wh[::4] = self.import_wh
        result.export_wh[::4] = self.export_wh
        result.flags[:] = np.repeat(self.flags | np.uint8(WHOLE_HOUR), 4)
        return result

    def balanced(self) -> "Readings":
        """Each clock hour's import and export set against each other, as the law has it for prosumers."""
        hourly = self.in_hours()
        net = hourly.import_wh - hourly.export_wh
        taken = np.maximum(net, 0)
        return Readings(self.first_hour, 60, taken, taken - net, hourly.flags)


@dataclass(frozen=True, slots=True, eq=False)
class Prices:
    """One price series by the quarter-hour, in PRICE_SCALE units; an hourly price fills its four quarters."""

    first_hour: int
    values: Integers
    known: Mask

    @classmethod
    def missing(cls, hours: range = range(0)) -> "Prices":
        return cls(hours.start, np.zeros(len(hours) * 4, np.int64), np.zeros(len(hours) * 4, np.bool_))

    @classmethod
    def merged(cls, layers: "Sequence[Prices]") -> "Prices":
        """Later layers replace earlier ones wherever they have a price."""
        layers = [layer for layer in layers if len(layer.known)]
        if len(layers) < 2:
            return layers[0] if layers else cls.missing()
        result = cls.missing(
            range(min(layer.first_hour for layer in layers), max(layer.hours.stop for layer in layers))
        )
        for layer in layers:
            part = result.window(layer.hours)
            np.copyto(part.values, layer.values, where=layer.known)
            part.known[layer.known] = True
        return result

    @property
    def hours(self) -> range:
        return range(self.first_hour, self.first_hour + len(self.known) // 4)

    def window(self, hours: range) -> "Prices":
        offset, length = (hours.start - self.first_hour) * 4, len(hours) * 4
        return Prices(hours.start, _window(self.values, offset, length, 0), _window(self.known, offset, length, False))
