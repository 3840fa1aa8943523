"""What a working is made of. Every field is plain text, already in the reader's language."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    name: str
    cells: Sequence[str]
    is_sum: bool = False


@dataclass(frozen=True)
class Table:
    """The last column is each row's result."""

    first_column: str
    columns: Sequence[str]
    rows: Sequence[Row]
    caption: str = ""

    @property
    def labelled_rows(self) -> list[tuple[Row, list[tuple[str, str]]]]:
        return [(row, list(zip(self.columns, row.cells, strict=True))) for row in self.rows]


@dataclass(frozen=True, kw_only=True)
class Working:
    anchor: str
    title: str
    lead: str
    tables: Sequence[Table]
    warning: str = ""
    notes: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Highlight:
    anchor: str
    """That of the working behind it."""
    label: str
    figure: str
    unit: str
    caption: str
    facts: Sequence[tuple[str, str]]
    """The first matters most: an invoice's first page has room for that one only."""
