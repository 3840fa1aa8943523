"""Meter files of every layout."""

from collections.abc import Iterator
from typing import Protocol

from marketdata.readers.layouts import own_meter
from marketdata.readers.source import SILENT, BadFile, Feedback, Source
from marketdata.series import Readings


class MeterLayout(Protocol):
    """A module in `layouts`."""

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source, feedback: Feedback) -> Iterator[tuple[str | None, Readings]]: ...


LAYOUTS: list[MeterLayout] = []
"""Tried in order. A file that none recognises is read as Bilans's own, whose errors say what a file needs."""


def stream_meter(source: Source, *, feedback: Feedback = SILENT) -> Iterator[tuple[str | None, Readings]]:
    """Each point once, with None for a file that names no point. A later point may still refuse the file."""
    read = next((layout.read for layout in LAYOUTS if layout.recognises(source)), own_meter.read)
    empty = True
    for point in read(source, feedback):
        empty = False
        yield point
    if empty:
        raise BadFile(source.name, "the file has no readings")


def read_meter(source: Source, *, feedback: Feedback = SILENT) -> dict[str | None, Readings]:
    return dict(stream_meter(source, feedback=feedback))
