"""The process that opens a workbook, under caps on its memory and time.

The library builds whole sheets in memory, and aborts when that runs out. A few hundred bytes in any of its formats can
ask for gigabytes. This runs as a script and imports nothing of Bilans, so that it starts quickly.
"""

import io
import marshal
import re
import resource
import sys
import zipfile
from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from functools import reduce
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum

Sheets = dict[str, list[list[str]]]

TOO_LARGE = 3
"""The exit status past a limit, unless a signal ends the process first."""
_SIGNIFICANT_DIGITS = 15
_ERROR_CELL = re.compile(rb'<c (?=[^>]*\bt="e")[^>]*\br="([A-Z]+)(\d+)"[^>]*>.{0,2000}?<v>([^<]*)</v>', re.DOTALL)


def main(memory_bytes: int, seconds: int, cells: int, columns: int, characters: int) -> None:
    """Answers with the sheets, or with why they cannot be read."""
    for kind, cap in ((resource.RLIMIT_AS, memory_bytes), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_CORE, 0)):
        inherited = resource.getrlimit(kind)[1]
        resource.setrlimit(kind, (cap if inherited == resource.RLIM_INFINITY else min(cap, inherited),) * 2)
    try:
        answer = marshal.dumps(_sheets(sys.stdin.buffer.read(), cells, columns, characters))
    except MemoryError:
        sys.exit(TOO_LARGE)
    except BaseException as error:  # A panic in the library's Rust code is not an Exception.
        answer = marshal.dumps(str(error))
    sys.stdout.buffer.write(answer)


def _sheets(data: bytes, cells: int, columns: int, characters: int) -> Sheets:
    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        if (cells := cells - height * width) < 0 or width > columns:
            raise MemoryError
        rows: list[list[str]] = []
        # The library leaves out the blank columns on the left, though not the blank rows above.
        for row in sheet.iter_rows() if height else ():
            rows.append([""] * (width - len(row)) + [sys.intern(_text(cell)) for cell in row])
            if (characters := characters - sum(map(len, rows[-1]))) < 0:
                raise MemoryError
        sheets[about.name] = rows
    for name, number, column, text in _error_cells(io.BytesIO(data)):
        sheets[name][number][column] = text
    return sheets


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters.upper(), 0)


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int | float):
        # Longer numbers have lost digits, and must not pass for codes.
        if not abs(cell) < 10**_SIGNIFICANT_DIGITS:
            return f"{cell:.5E}"
        return f"{Decimal(f'{cell:.{_SIGNIFICANT_DIGITS}g}'):f}"
    if isinstance(cell, date | time):
        return cell.isoformat()
    return str(cell)


def _error_cells(stream: io.BytesIO) -> Iterator[tuple[str, int, int, str]]:
    """The likes of #REF! in an XLSX file. The library gives them as blanks, which would pass for defaults."""
    if not zipfile.is_zipfile(stream):
        return
    with zipfile.ZipFile(stream) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
            for letters, row, text in _ERROR_CELL.findall(xml) if b't="e"' in xml else ():
                yield sheet.attrib["name"], int(row) - 1, _column_number(letters) - 1, text.decode()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
