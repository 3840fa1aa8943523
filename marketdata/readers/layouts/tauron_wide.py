"""Tauron eLicznik of 2021, with a column for each direction."""

import re
from collections.abc import Iterator
from dataclasses import replace

from foundation.tables.header import Header
from foundation.tables.sample import Sample, words
from foundation.tables.source import Feedback
from marketdata.deliveries import Delivery
from marketdata.readers.collecting import Collector
from marketdata.readers.operator_table import POINT, RAW_EXPORT, RAW_IMPORT, TIME, OperatorTable
from marketdata.readers.wall_clock import Marks

NAME = "tauron-wide"
_DIRECTIONS = {"import": RAW_IMPORT, "export": RAW_EXPORT}
_COLUMNS = {"time": TIME, "hour": "godzina", "point": POINT, **_DIRECTIONS}


def _headers(sample: Sample) -> list[Header]:
    for direction in _DIRECTIONS:
        if found := sample.headers(_COLUMNS, required=("time", direction)):
            return found
    # The export of a single day leaves the first title blank.
    untitled = [header for header in sample.headers(_DIRECTIONS, required=("import",)) if not words(header.cells[0])]
    return [replace(header, positions={"time": 0, **header.positions}) for header in untitled]


def recognises(sample: Sample) -> bool:
    return bool(_headers(sample))


def read(sample: Sample, feedback: Feedback) -> Iterator[Delivery]:
    with Collector(sample.source.name, feedback) as collector:
        for header in _headers(sample):
            # Only Tauron's own titles vouch for its way with midnight.
            is_known = any(re.fullmatch("pob.?r energii kwh", words(title)) for title in header.cells)
            marks = Marks.END_SAME_DAY if is_known else Marks.END
            OperatorTable(sample.source, header, feedback, marks=marks).collect_columns(collector)
        yield from collector.deliveries()
