"""Readings set aside between reading the files and storing them, so that no lock is held while parsing."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from struct import Struct
from typing import IO

import numpy as np

from marketdata.revisions import revise_readings
from marketdata.series import Readings

_HEADING = Struct("qqq")


class StagedReadings:
    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._offsets: dict[str, array[int]] = defaultdict(lambda: array("q"))

    def __len__(self) -> int:
        return len(self._offsets)

    def add(self, ppe: str, readings: Readings) -> None:
        self._offsets[ppe].append(self._scratch.tell())
        self._scratch.write(_HEADING.pack(readings.first_hour, readings.minutes, len(readings.flags)))
        self._scratch.write(np.array((readings.import_wh, readings.export_wh), np.uint32).tobytes())
        self._scratch.write(readings.flags.tobytes())

    def __iter__(self) -> Iterator[tuple[str, Readings]]:
        """Each point once, with later files laid over earlier ones."""
        for ppe, offsets in sorted(self._offsets.items()):
            yield ppe, reduce(revise_readings, map(self._load, offsets))

    def _load(self, offset: int) -> Readings:
        self._scratch.seek(offset)
        first_hour, minutes, count = _HEADING.unpack(self._scratch.read(_HEADING.size))
        taken, given = np.frombuffer(self._scratch.read(8 * count), np.uint32).astype(np.int64).reshape(2, count)
        return Readings(first_hour, minutes, taken, given, np.frombuffer(self._scratch.read(count), np.uint8))
