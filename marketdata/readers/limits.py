"""How much a file may hold. A month of quarter-hours for 100,000 points is 300 million rows and 17 GB of CSV."""

import zipfile
from typing import BinaryIO

from marketdata.readers.source import BadFile, Source

METER_FILE_BYTES = 32 << 30
METER_ROWS = 1_000_000_000
METER_POINTS = 1_000_000
RECORDS_IN_MEMORY = 20_000_000
"""The rows of the few points that are sorted together."""
TABLE_BYTES = 512 << 20
TABLE_ROWS = 5_000_000
JSON_BYTES = 32 << 20
WORKBOOK_BYTES = 256 << 20
WORKBOOK_CELLS = 20_000_000
ZIP_UNPACKED_BYTES = 128 << 30
ZIP_MEMBERS = 250_000
ZIP_DEPTH = 2
ZIP_RATIO = 500
"""Meter data packs up to about a hundredfold; a run of one byte, a thousandfold."""

_DIRECTORY_BYTES_A_MEMBER = 256
_ZIP_TAIL_BYTES = (1 << 16) + 128


def too_much(name: str, what: str, limit: int) -> BadFile:
    return BadFile(name, f"it has more than {limit:,} {what}, which is the limit; split it into smaller files")


def require_size(source: Source, limit: int) -> None:
    if source.size() > limit:
        raise too_much(source.name, "bytes", limit)


def open_zip(stream: BinaryIO, name: str) -> zipfile.ZipFile:
    """The library loads the whole list of members, so the size of that list is checked first."""
    stream.seek(max(0, stream.seek(0, 2) - _ZIP_TAIL_BYTES))
    tail = stream.read()
    end = tail.rfind(b"PK\x05\x06")
    is_zip64 = end >= 76 and tail[end - 76 : end - 72] == b"PK\x06\x06"
    size = tail[end - 36 : end - 28] if is_zip64 else tail[end + 12 : end + 16]
    if end >= 0 and int.from_bytes(size, "little") > ZIP_MEMBERS * _DIRECTORY_BYTES_A_MEMBER:
        raise too_much(name, "members", ZIP_MEMBERS)
    try:
        return zipfile.ZipFile(stream)
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError, OverflowError) as error:
        raise BadFile(name, f"this is not a workbook or ZIP that can be read ({error})") from None
