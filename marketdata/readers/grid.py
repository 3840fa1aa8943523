"""A file as rows of text cells, before any header is known."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from itertools import islice

from python_calamine import CalamineWorkbook, SheetTypeEnum

from marketdata.readers.encoding import detect_encoding
from marketdata.readers.source import BadFile, Source

SEPARATORS = ",;\t|"
_TOP_ROWS = 100
_TOP_CHARACTERS = 1 << 16
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SPREADSHEET_DIGITS = 15

Cursor = tuple[Iterator[list[str]], Callable[[], float]]
"""The rows, and a way to ask what fraction of them has been read."""


@dataclass(frozen=True)
class TextGrid:
    source: Source
    encoding: str
    separator: str

    @property
    def usual_decimal_mark(self) -> str | None:
        return {",": ".", ";": ","}.get(self.separator)

    def top(self) -> list[list[str]]:
        """Read leniently, since the separator is only a candidate."""
        with io.TextIOWrapper(self.source.open(), self.encoding, errors="replace", newline="") as text:
            sample = io.StringIO(text.read(_TOP_CHARACTERS), newline="")
        return list(islice(csv.reader(sample, delimiter=self.separator, skipinitialspace=True), _TOP_ROWS))

    @contextmanager
    def open(self) -> Iterator[Cursor]:
        size = self.source.size()
        stream = self.source.open()
        with io.TextIOWrapper(stream, self.encoding, newline="") as text:
            try:
                yield self._reader(text), lambda: stream.tell() / size
            except csv.Error:
                cause = "a quotation mark is not closed, or is followed by more text in the same cell"
                raise BadFile(self.source.name, cause, self._first_broken_row()) from None
            except UnicodeError:
                raise BadFile(self.source.name, f"the file is damaged, or is not {self.encoding} text") from None

    def _reader(self, text: io.TextIOWrapper) -> Iterator[list[str]]:
        # Without `strict`, one stray quotation mark swallows all the rows after it.
        return csv.reader(text, delimiter=self.separator, skipinitialspace=True, strict=True)

    def _first_broken_row(self) -> int | None:
        row = 1
        with io.TextIOWrapper(self.source.open(), self.encoding, errors="replace", newline="") as text:
            try:
                for _ in self._reader(text):
                    row += 1
            except csv.Error:
                return row
        return None


@dataclass(frozen=True)
class SheetGrid:
    name: str
    rows: list[list[str]]
    usual_decimal_mark = "."

    def top(self) -> list[list[str]]:
        return self.rows[:_TOP_ROWS]

    @contextmanager
    def open(self) -> Iterator[Cursor]:
        yield iter(self.rows), lambda: 1.0


Grid = TextGrid | SheetGrid


def candidate_grids(source: Source) -> list[Grid]:
    """Each sheet of a workbook, or a text file under each separator."""
    if source.head(4) in _WORKBOOK_MARKS:
        return list(_sheets(source))
    encoding = detect_encoding(source)
    return [TextGrid(source, encoding, separator) for separator in SEPARATORS]


def _sheets(source: Source) -> list[SheetGrid]:
    with source.open() as stream:
        try:
            workbook = CalamineWorkbook.from_filelike(stream)
            names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            sheets = {name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in the library's Rust code is not an Exception.
            raise BadFile(source.name, f"this is not a workbook that can be read ({error})") from None
    return [SheetGrid(name, [[_cell_text(cell) for cell in row] for row in rows]) for name, rows in sheets.items()]


def _cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int | float):
        # Longer numbers have lost digits, and must not pass for codes.
        if not abs(cell) < 10**_SPREADSHEET_DIGITS:
            return f"{cell:.5E}"
        return f"{Decimal(f'{cell:.{_SPREADSHEET_DIGITS}g}'):f}"
    if isinstance(cell, date | time):
        return cell.isoformat()
    return str(cell)
