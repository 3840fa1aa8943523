"""The top of a file, read once for all the layouts that might claim it."""

from collections.abc import Iterator
from functools import cached_property

from marketdata.readers.encoding import detect_encoding
from marketdata.readers.grid import Grid, candidate_grids
from marketdata.readers.header import column_key
from marketdata.readers.source import Source
from marketdata.readers.workbook import is_workbook

_OPENING_BYTES = 8192


class Glance:
    def __init__(self, source: Source) -> None:
        self.source = source

    @cached_property
    def opening(self) -> str:
        """The first of a text file's characters."""
        if is_workbook(self.source):
            return ""
        text = self.source.head(_OPENING_BYTES).decode(detect_encoding(self.source), errors="replace")
        return text.lstrip("\ufeff \t\r\n")

    @cached_property
    def tops(self) -> list[tuple[Grid, list[list[str]]]]:
        """Each sheet, or the text under each separator, with its top rows as column keys."""
        grids = candidate_grids(self.source)
        return [(grid, [[column_key(cell) for cell in cells] for cells in grid.top()]) for grid in grids]

    def rows(self) -> Iterator[list[str]]:
        return (keys for _, top in self.tops for keys in top)

    def has_columns(self, *columns: str) -> bool:
        return any(set(columns) <= set(keys) for keys in self.rows())
