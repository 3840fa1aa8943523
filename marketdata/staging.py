"""Readings set aside between reading the files and storing them, so that no lock is held while parsing."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from struct import Struct
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

from marketdata.deliveries import Delivery
from marketdata.series import Readings

_HEADING = Struct("qqqqq")
_IN_MEMORY_BYTES = 1 << 23


class StagedReadings:
    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._offsets: dict[str, array[int]] = defaultdict(lambda: array("q"))

    def __len__(self) -> int:
        return len(self._offsets)

    def add(self, ppe: str, delivery: Delivery) -> None:
        readings = delivery.readings
        self._offsets[ppe].append(self._scratch.tell())
        self._scratch.write(
            _HEADING.pack(readings.first_hour, readings.minutes, len(readings.flags), delivery.edition, delivery.answer)
        )
        self._scratch.write(np.array((readings.import_wh, readings.export_wh), np.uint32).tobytes())
        self._scratch.write(readings.flags.tobytes())

    def __iter__(self) -> Iterator[tuple[str, list[Delivery]]]:
        """Each point once, with its deliveries in the order of arrival."""
        for ppe, offsets in sorted(self._offsets.items()):
            yield ppe, [self._load(ppe, offset) for offset in offsets]

    def _load(self, ppe: str, offset: int) -> Delivery:
        self._scratch.seek(offset)
        first_hour, minutes, count, edition, answer = _HEADING.unpack(self._scratch.read(_HEADING.size))
        taken, given = np.frombuffer(self._scratch.read(8 * count), np.uint32).astype(np.int64).reshape(2, count)
        flags = np.frombuffer(self._scratch.read(count), np.uint8)
        return Delivery(ppe, Readings(first_hour, minutes, taken, given, flags), edition, answer)


@contextmanager
def staged_readings() -> Iterator[StagedReadings]:
    with SpooledTemporaryFile(_IN_MEMORY_BYTES) as scratch:
        yield StagedReadings(scratch)
