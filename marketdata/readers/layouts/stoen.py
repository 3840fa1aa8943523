"""Stoen's Mój E.ON: date, the hour's end, then import, export and balance, each beside its unit."""

import re
from collections.abc import Iterator

from foundation.tables.header import Header
from foundation.tables.sample import Sample
from foundation.tables.source import Feedback
from marketdata.deliveries import Delivery
from marketdata.readers.collecting import Collector
from marketdata.readers.operator_table import RAW_EXPORT, RAW_IMPORT, TIME, OperatorTable

NAME = "stoen"
_POSITIONS = {"time": 0, "hour": 1, "import": 2, "export": 4}
_COLUMNS = {"time": TIME, "hour": "godzina.*", "import": f"(?!jedn){RAW_IMPORT}", "export": f"(?!jedn){RAW_EXPORT}"}
_ROW = re.compile(
    r"\d{1,4}[-./]\d\d?[-./]\d{1,4};\d\d?:\d\d(:00)?;[^;]*;(kwh)?;[^;]*;(kwh)?;[^;]*;(kwh)?;*", re.IGNORECASE
)


def _headers(sample: Sample) -> list[Header]:
    """The titles are unconfirmed, so where they are not understood the shape of the first row decides."""
    if titled := sample.headers(_COLUMNS, required=tuple(_COLUMNS)):
        return titled
    for grid, row, cells in sample.top_rows:
        if _ROW.fullmatch(";".join(cell.strip() for cell in cells)):
            return [Header(grid, row - 1, [f"column {number}" for number in range(1, 9)], _POSITIONS, [])]
    return []


def recognises(sample: Sample) -> bool:
    return bool(_headers(sample))


def read(sample: Sample, feedback: Feedback) -> Iterator[Delivery]:
    with Collector(sample.source.name, feedback) as collector:
        for header in _headers(sample):
            OperatorTable(sample.source, header, feedback).collect_columns(collector)
        yield from collector.deliveries()
