"""Tauron eLicznik with a row for each interval and series: every export since 2023, and the hourly-values report."""

import re
from collections.abc import Iterator
from functools import lru_cache

from foundation.tables.header import Header
from foundation.tables.sample import Sample, words
from foundation.tables.source import Feedback
from marketdata.deliveries import Delivery
from marketdata.readers.amounts import BLANK
from marketdata.readers.collecting import Collector
from marketdata.readers.operator_table import POINT, TIME, TOTAL, OperatorTable, amount, direction_of
from marketdata.series import DOUBTFUL, ESTIMATED

NAME = "tauron"
_COLUMNS = {
    "time": TIME,
    "hour": "godzina",
    "value": r"warto\w*( .*)?",
    "series": r"rodzaj( energii)?",
    "point": POINT,
    "zone": "strefa",
    "status": "status",
    "completeness": r"kompletno.*",
}
_MEASURED = re.compile(r"|licznik.*|rzeczywist.*|zmierzon.*|pomiar.*|odczyt.*|ok")
_COMPLETE = re.compile(r"|100([.,]0*)? ?%?")


def _headers(sample: Sample) -> list[Header]:
    return sample.headers(_COLUMNS, required=("time", "value", "series"))


def recognises(sample: Sample) -> bool:
    return bool(_headers(sample))


def read(sample: Sample, feedback: Feedback) -> Iterator[Delivery]:
    with Collector(sample.source.name, feedback) as collector:
        for header in _headers(sample):
            table = OperatorTable(sample.source, header, feedback)
            for row in table:
                direction = table.parse("series", direction_of)
                if direction is None or TOTAL.match(table.text("zone")) or not (label := table.label()):
                    continue
                quality = _quality(table.text("status"), table.text("completeness"))
                value = BLANK if quality is None else table.parse("value", amount)
                point = collector.point(table.text("point"), row)
                collector.add(
                    row=row, direction=direction, label=label, amount=value, quality=quality or 0, point=point
                )
        yield from collector.deliveries()


@lru_cache(maxsize=256)
def _quality(status: str, completeness: str) -> int | None:
    """None where the value is only a filler."""
    status = words(status)
    if status.startswith("brak") or re.fullmatch(r"0([.,]0*)? ?%?", completeness):
        return None
    quality = 0 if _MEASURED.fullmatch(status) else ESTIMATED if re.search("szac|estym", status) else DOUBTFUL
    return quality if _COMPLETE.fullmatch(completeness) else quality | DOUBTFUL
