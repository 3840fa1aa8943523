"""A spreadsheet's sheets as text cells."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from functools import reduce
from typing import BinaryIO
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum

from marketdata.readers import limits
from marketdata.readers.source import BadFile, Source

_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SIGNIFICANT_DIGITS = 15
_CHUNK_BYTES = 1 << 20
_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]{1,9})\d""")
_ROW = re.compile(rb"""\sr=["'][A-Za-z]*(\d{1,12})""")
_ERROR_CELL = re.compile(rb'<c (?=[^>]*\bt="e")[^>]*\br="([A-Z]+)(\d+)"[^>]*>.{0,2000}?<v>([^<]*)</v>', re.DOTALL)


def is_workbook(source: Source) -> bool:
    return source.head(4) in _MARKS


def read_sheets(source: Source) -> dict[str, list[list[str]]]:
    limits.require_size(source, limits.WORKBOOK_BYTES)
    with source.open() as stream:
        try:
            if source.head(2) == b"PK":
                _require_within_limits(stream, source.name)
                stream.seek(0)
            workbook = CalamineWorkbook.from_filelike(stream)
            sheets = {}
            for sheet in workbook.sheets_metadata:
                if sheet.typ == SheetTypeEnum.WorkSheet:
                    rows = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                    sheets[sheet.name] = [[_text(cell) for cell in row] for row in rows]
            for name, row, column, error_text in _error_cells(stream):
                sheets[name][row][column] = error_text
        except (KeyboardInterrupt, SystemExit, BadFile):
            raise
        except BaseException as error:  # A panic in the library's Rust code is not an Exception.
            raise BadFile(source.name, f"this is not a workbook that can be read ({error})") from None
    return sheets


def _require_within_limits(stream: BinaryIO, name: str) -> None:
    """The library fills the whole rectangle up to a sheet's furthest cell, so that is measured first."""
    with limits.open_zip(stream, name) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise limits.too_much(name, "bytes when unpacked", limits.WORKBOOK_BYTES)
        cells = 0
        for member in archive.infolist():
            rows, columns, tail = 0, 0, b""
            with archive.open(member) as part:
                while chunk := part.read(_CHUNK_BYTES):
                    text, tail = tail + chunk, chunk[-32:]
                    rows = max([rows, *map(int, set(_ROW.findall(text)))])
                    columns = max([columns, *map(_column_number, set(_COLUMN.findall(text)))])
            if (cells := cells + rows * columns) > limits.WORKBOOK_CELLS:
                raise limits.too_much(name, "cells", limits.WORKBOOK_CELLS)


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


def _error_cells(stream: BinaryIO) -> Iterator[tuple[str, int, int, str]]:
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
