"""PGE eBOK: a row for each day and direction, with a column an hour. The signed balance rows are left out."""

import re
from collections.abc import Iterator
from dataclasses import replace

from marketdata.deliveries import Delivery
from marketdata.periods import Period
from marketdata.readers.collecting import Collector
from marketdata.readers.header import Header
from marketdata.readers.operator_table import (
    POINT,
    OperatorTable,
    amount,
    direction_of,
)
from marketdata.readers.sample import Sample, words
from marketdata.readers.source import Feedback

NAME = "pge"
_COLUMNS = {"date": r"data.*|dzien|doba", "series": r"kierunek.*|rodzaj.*", "point": POINT}
_HOUR = re.compile(r"[hq] ?(\d{1,3})( ?[ab])?( kwh)?")


def _headers(sample: Sample) -> list[Header]:
    found = []
    for header in sample.headers(
        {"first": "[hq] ?0?1( kwh)?", "last": "[hq] ?23( kwh)?", **_COLUMNS}, required=("first", "last")
    ):
        if not header.positions.keys() >= {"date", "series"} and header.positions["first"] == 3:
            header = replace(header, positions={"point": 0, "date": 1, "series": 2})
        if header.positions.keys() >= {"date", "series"}:
            found.append(header)
    return found


def recognises(sample: Sample) -> bool:
    return bool(_headers(sample))


def read(sample: Sample, feedback: Feedback) -> Iterator[Delivery]:
    with Collector(sample.source.name, feedback) as collector:
        for header in _headers(sample):
            table = OperatorTable(sample.source, header, feedback)
            matches = [(_HOUR.fullmatch(words(title)), position) for position, title in enumerate(header.cells)]
            hours = sorted((int(match[1]), bool(match[2]), position) for match, position in matches if match)
            numbers = [number for number, is_repeat, _ in hours if not is_repeat]
            if numbers != list(range(1, len(numbers) + 1)):
                raise table.error("the hours' columns must run from H01 to H24, each once")
            for row in table:
                if (direction := table.parse("series", direction_of)) is None:
                    continue
                day = table.parse("date", table.day)
                values = [
                    (table.parse(header.cells[position].strip(), amount, table.cells[position]), 0)
                    for _, is_repeat, position in hours
                    if not is_repeat or len(Period.through(day, day).hours) == 25
                ]
                point = collector.point(table.text("point"), row)
                collector.add_day(row=row, direction=direction, day=day, values=values, point=point)
        yield from collector.deliveries()
