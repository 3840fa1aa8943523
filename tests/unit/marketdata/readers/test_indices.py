from datetime import date
from decimal import Decimal

import pytest

from foundation.tables.source import BadFile, Source
from marketdata.market import IndexValue
from marketdata.readers.indices import read_indices


def read(*lines):
    return read_indices(Source.from_bytes("i.csv", "\n".join(["series,period,value,published", *lines]).encode()))


def test_each_series_has_its_own_kind_of_period():
    assert read(
        "CPI,2025,Late,2026-01-31",
        "BASE_Y-26,03.2025,420.94,2025-04-01",
        "rcem,2025-02-01,442.02,2025-03-11",
        "tgeozea,18.03.2025,31.25,2025-03-18",
    ) == [
        IndexValue("cpi", "2025", None, date(2026, 1, 31)),
        IndexValue("base_y-26", "2025-03", Decimal("420.94"), date(2025, 4, 1)),
        IndexValue("rcem", "2025-02", Decimal("442.02"), date(2025, 3, 11)),
        IndexValue("tgeozea", "2025-03-18", Decimal("31.25"), date(2025, 3, 18)),
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cip,2024,103.6,2025-01-15", "series 'cip' is not"),
        ("cpi,2024-12,103.6,2025-01-15", "must be written YYYY"),
        ("rcem,2024,300,2025-01-15", "is not a month"),
        ("rcem,ab.2024,300,2025-01-15", "is not a month"),
        ("cpi,2023,3.6,2024-01-15", "such as 103.6"),
        ("cpi,2023,,2024-01-15", "value is blank"),
        ("cpi,2023,111.4,", "published is blank"),
        ("cpi,2023,111.4,2022-01-15", "before it began"),
        ("cpi,2023,111.4000001,2024-01-15", "at most 6 decimals"),
        ("base_y-26,2025-03,0,2025-04-01", "above zero"),
        ("cpi,2024,103.7,2025-01-15", "another value published on the same day, in row 2"),
    ],
)
def test_a_bad_row_is_named(line, message):
    with pytest.raises(BadFile, match=f"row 3: .*{message}"):
        read("cpi,2024,103.6,2025-01-15", line)
