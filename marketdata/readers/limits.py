"""How much a meter file may hold. A month of quarter-hours for 100,000 points is 300 million rows and 17 GB."""

from foundation.tables.header import Header
from foundation.tables.source import Feedback, Source
from foundation.tables.table import Table

METER_FILE_BYTES = 32 << 30
METER_ROWS = 1_000_000_000
METER_POINTS = 1_000_000
RECORDS_IN_MEMORY = 20_000_000
"""The rows of the few points that are sorted together."""
SPAN_YEARS = 30
GAP_YEARS = 100
GAP_RATIO = 100
"""All the series of a file may have GAP_YEARS of gaps together, and so many hours more for each hour with data."""
DAYS_AHEAD = 366
"""Readings of days to come are for trials, and get a warning."""
ZIP_UNPACKED_BYTES = 128 << 30
ZIP_DEPTH = 2
ZIP_RATIO = 500
"""Meter data packs up to about a hundredfold; a run of one byte, a thousandfold."""


def meter_table(source: Source, header: Header, feedback: Feedback) -> Table:
    """For a reader that keeps no rows in memory."""
    return Table(source, header=header, feedback=feedback, most_bytes=METER_FILE_BYTES, most_rows=METER_ROWS)
