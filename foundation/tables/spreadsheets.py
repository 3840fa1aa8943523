"""Tables as CSV and XLSX. Figures keep every digit, an unknown one is an empty cell, and text never runs."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from io import BytesIO, StringIO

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

    def written(cell: Cell) -> object:
        if isinstance(cell, str):
            return f"'{cell}" if _FORMULA.match(cell) else cell
        if isinstance(cell, Decimal):
            return f"{cell:f}".replace(".", "," if decimal_comma else ".")
        return cell

    text = StringIO()
    writer = csv.writer(text, delimiter=";" if decimal_comma else ",")
    writer.writerow(map(written, sheet.head))
    writer.writerows(map(written, row) for row in sheet.rows)
    return text.getvalue()


def unguarded(cell: str) -> str:
    """Text from a CSV written here, without the apostrophe that kept it from running."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def xlsx_bytes(sheets: Iterable[Sheet]) -> bytes:
    """A number with more digits than a spreadsheet keeps, such as an account's, is written as text."""
    from xlsxwriter import Workbook  # imported late, since most commands write no workbook

    file = BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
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
    return file.getvalue()
