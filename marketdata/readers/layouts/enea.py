"""Enea eBOK. A label is the start of its hour, or that hour's last minute."""

from collections.abc import Iterator

from foundation.tables.header import Header
from foundation.tables.sample import Sample
from foundation.tables.source import Feedback
from marketdata.deliveries import Delivery
from marketdata.readers.collecting import Collector
from marketdata.readers.operator_table import POINT, RAW_EXPORT, RAW_IMPORT, TIME, OperatorTable
from marketdata.readers.wall_clock import Marks

NAME = "enea"
_COLUMNS = {"time": TIME, "point": POINT, "import": f"(?=wolumen){RAW_IMPORT}", "export": f"(?=wolumen){RAW_EXPORT}"}


def _headers(sample: Sample) -> list[Header]:
    return sample.headers(_COLUMNS, required=("time", "import")) or sample.headers(
        _COLUMNS, required=("time", "export")
    )


def recognises(sample: Sample) -> bool:
    return bool(_headers(sample))


def read(sample: Sample, feedback: Feedback) -> Iterator[Delivery]:
    with Collector(sample.source.name, feedback) as collector:
        for header in _headers(sample):
            OperatorTable(sample.source, header, feedback, marks=Marks.START).collect_columns(collector)
        yield from collector.deliveries()
