"""A stranger's meter files, read under far tighter limits than staff's."""

import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from typing import Literal

from billing.outlook.queries import HISTORY
from foundation.errors import Refused
from marketdata.deliveries import Delivery, lay_over
from marketdata.periods import Period
from marketdata.readers.limits import open_zip
from marketdata.readers.meter import stream_meter
from marketdata.readers.source import BadFile, Source
from marketdata.revisions import days_covered
from marketdata.series import Readings

UPLOAD_BYTES = 10 << 20
UNPACKED_BYTES = 40 << 20
MEMBERS = 800
CELLS = 2_000_000
SPAN_HOURS = 10 * 366 * 24
_DEPTH = 2
_CELL = re.compile(rb"""\sr=["']([A-Za-z]{0,9})(\d{1,12})""")

Problem = Literal["too_large", "unreadable", "several_points", "too_long"]


class BadUpload(Refused):
    def __init__(self, problem: Problem, row: int | None = None) -> None:
        super().__init__(problem)
        self.problem, self.row = problem, row


def read_upload(files: Sequence[bytes]) -> Readings:
    """One point's latest year or so, in hours. Later files count over earlier ones."""
    if sum(map(len, files)) > UPLOAD_BYTES:
        raise BadUpload("too_large")
    deliveries: list[Delivery] = []
    try:
        allowance = _Allowance()
        for data in files:
            allowance.spend(data)
        points = set()
        for delivery in (one for data in files for one in stream_meter(Source.from_bytes("file", data))):
            points |= {delivery.ppe} - {None}
            if len(points) > 1:
                raise BadUpload("several_points")
            deliveries.append(delivery)
    except BadFile as error:
        raise BadUpload("unreadable", error.row) from None
    spans = [delivery.readings.hours for delivery in deliveries]
    if max(span.stop for span in spans) - min(span.start for span in spans) > SPAN_HOURS:
        raise BadUpload("too_long")
    readings = lay_over(Readings.missing(), deliveries)
    end = days_covered(readings.hours).end
    return readings.window(Period(end - HISTORY, end).hours).in_hours()


class _Allowance:
    """What all the ZIPs and workbooks of one upload may hold together."""

    def __init__(self) -> None:
        self.size, self.members, self.cells = UNPACKED_BYTES, MEMBERS, CELLS

    def spend(self, data: bytes, depth: int = 1) -> None:
        if not data.startswith(b"PK"):
            return
        with open_zip(io.BytesIO(data), "file") as archive:
            members = archive.infolist()
            self.size -= sum(member.file_size for member in members)
            self.members -= len(members)
            if self.size < 0 or self.members < 0 or depth > _DEPTH:
                raise BadUpload("too_large")
            is_workbook = any(name.startswith("xl/") for name in archive.namelist())
            for member in members:
                inner = _unpack(archive, member)
                if is_workbook:
                    self._spend_cells(inner)
                else:
                    self.spend(inner, depth + 1)

    def _spend_cells(self, sheet: bytes) -> None:
        """A sheet is loaded as the whole rectangle up to its furthest cell."""
        rows = letters = 0
        for cell in _CELL.finditer(sheet):
            rows, letters = max(rows, int(cell[2])), max(letters, len(cell[1]))
        self.cells -= rows * {0: 1, 1: 13, 2: 702}.get(letters, CELLS)
        if self.cells < 0:
            raise BadUpload("too_large")


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise BadUpload("unreadable")
    try:
        with archive.open(member) as packed:
            return packed.read(member.file_size)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError):
        raise BadUpload("unreadable") from None
