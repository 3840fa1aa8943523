"""Tables as CSV and XLSX. Figures keep every digit, an unknown one is an empty cell, and text never runs."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from io import BytesIO, StringIO
from typing import IO

CSV_TYPE = "text/csv; charset=utf-8"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

Cell = str | int | Decimal | date | None
"""A spreadsheet has no time zones, so write an instant as text."""

_EXACT_DIGITS = 15
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")


@dataclass(frozen=True)
class Sheet:
    name: str
    head: Sequence[str]
    rows: Iterable[Sequence[Cell]]


def csv_bytes(sheet: Sheet, *, decimal_comma: bool) -> bytes:
    """With the byte order mark by which a spreadsheet knows UTF-8."""
    return csv_text(sheet, decimal_comma=decimal_comma).encode("utf-8-sig")


def csv_text(sheet: Sheet, *, decimal_comma: bool = False) -> str:
    """With a decimal comma, cells are parted by semicolons, as a Polish spreadsheet expects."""
    text = StringIO()
    for _ in copied_to_csv(sheet, text, decimal_comma=decimal_comma):
        pass
    return text.getvalue()


def copied_to_csv(sheet: Sheet, text: IO[str], *, decimal_comma: bool) -> Iterator[Sequence[Cell]]:
    """Gives each row as it is written, so that one pass can also fill a workbook."""

    def written(cell: Cell) -> object:
        if isinstance(cell, str):
            return f"'{cell}" if _FORMULA.match(cell) else cell
        if isinstance(cell, Decimal):
            return f"{cell:f}".replace(".", "," if decimal_comma else ".")
        return cell

    writer = csv.writer(text, delimiter=";" if decimal_comma else ",")
    writer.writerow(map(written, sheet.head))
    for row in sheet.rows:
        writer.writerow(map(written, row))
        yield row


def unguarded(cell: str) -> str:
    """Text from a CSV written here, without the apostrophe that kept it from running."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def xlsx_bytes(sheets: Iterable[Sheet]) -> bytes:
    file = BytesIO()
    write_xlsx(sheets, file, in_memory=True)
    return file.getvalue()


def write_xlsx(sheets: Iterable[Sheet], file: IO[bytes], *, in_memory: bool = False) -> None:
    """A number with more digits than a spreadsheet keeps, such as an account's, is written as text."""
    from xlsxwriter import Workbook  # imported late, since most commands write no workbook

    with Workbook(file, {"in_memory": in_memory, "constant_memory": not in_memory}) as book:
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        shown_as = cache(lambda pattern: book.add_format({"num_format": pattern}))
        for sheet in sheets:
            page = book.add_worksheet(re.sub(r"[\[\]:*?/\\']", " ", sheet.name)[:31])
            page.freeze_panes(1, 0)
            page.set_column(0, len(sheet.head) - 1, 23)
            for column, title in enumerate(sheet.head):
                page.write_string(0, column, title, heading)
            for row, cells in enumerate(sheet.rows, 1):
                for column, cell in enumerate(cells):
                    if isinstance(cell, str):
                        page.write_string(row, column, cell)
                    elif isinstance(cell, date):
                        page.write_datetime(row, column, cell, shown_as("yyyy-mm-dd"))
                    elif cell is not None:
                        whole, point, places = (digits := f"{Decimal(cell):f}").partition(".")
                        if len((whole + places).lstrip("-0")) > _EXACT_DIGITS:
                            page.write_string(row, column, digits)
                        else:
                            page.write_number(row, column, cell, shown_as(f"0{point}{'0' * len(places)}"))
