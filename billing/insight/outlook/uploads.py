"""A stranger's meter files, read under far tighter limits than staff's."""

import io
import resource
import time
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Literal

from billing.insight.outlook.queries import HISTORY
from foundation.errors import Refused
from foundation.tables.limits import TooMuch, open_zip
from foundation.tables.source import BadFile, Feedback, Source
from foundation.tables.workbook import is_workbook
from marketdata.deliveries import Delivery, lay_over
from marketdata.periods import Period
from marketdata.readers.archive import is_archive
from marketdata.readers.meter import NoRawEnergy, stream_meter
from marketdata.readers.spans import InFuture, TooLong
from marketdata.revisions import days_covered
from marketdata.series import Readings

UPLOAD_BYTES = 10 << 20
UNPACKED_BYTES = 40 << 20
MEMBERS = 800
WORKBOOKS = 30
LINES = 500_000
"""A year of quarter-hours in Tauron's six series is 160,000."""
SPAN_HOURS = 10 * 366 * 24
HOURS = 4 * SPAN_HOURS
"""Of all the files together."""
PROCESSOR_SECONDS = 4
"""For whatever is slow in a way that no count foresaw."""
_DEPTH = 2

Problem = Literal["too_large", "unreadable", "several_points", "too_long", "no_raw_energy", "in_future"]


class BadUpload(Refused):
    def __init__(self, problem: Problem, row: int | None = None) -> None:
        super().__init__(problem)
        self.problem, self.row = problem, row


def read_upload(files: Sequence[bytes], *, today: date | None = None) -> Readings:
    """One point's latest year or so, in hours. Later files count over earlier ones."""
    if (size := sum(map(len, files))) > UPLOAD_BYTES:
        raise BadUpload("too_large")
    allowance, deliveries = _Allowance(), list[Delivery]()
    feedback = Feedback(advance=lambda fraction: allowance.require_time(), today=today)
    try:
        for data in files:
            allowance.spend(data)
        for data in files:
            source = replace(Source.from_bytes("file", data), share=len(data) / (size or 1), is_public=True)
            for delivery in stream_meter(source, feedback=feedback):
                allowance.admit(delivery)
                deliveries.append(delivery)
    except TooLong:
        raise BadUpload("too_long") from None
    except TooMuch:
        raise BadUpload("too_large") from None
    except NoRawEnergy:
        raise BadUpload("no_raw_energy") from None
    except InFuture as error:
        raise BadUpload("in_future", error.row) from None
    except BadFile as error:
        raise BadUpload("unreadable", error.row) from None
    readings = lay_over(Readings.missing(), deliveries)
    end = days_covered(readings.hours).end
    return readings.window(Period(end - HISTORY, end).hours).in_hours()


def _processor_seconds() -> float:
    """Workbooks are opened in child processes."""
    return time.thread_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


class _Allowance:
    """What all the files of one upload may hold together."""

    def __init__(self) -> None:
        self.size, self.members, self.workbooks, self.lines = UNPACKED_BYTES, MEMBERS, WORKBOOKS, LINES
        self.hours, self.deadline = HOURS, _processor_seconds() + PROCESSOR_SECONDS
        self.points: set[str | None] = {None}
        self.span = range(0)

    def spend(self, data: bytes, depth: int = 1) -> None:
        """Before anything is read."""
        source = Source.from_bytes("file", data)
        if not is_workbook(source):
            self.lines -= max(data.count(b"\n"), data.count(b"\r"))
        elif not is_archive(source):
            self.workbooks -= 1
        if min(self.lines, self.workbooks) < 0:
            raise BadUpload("too_large")
        if not data.startswith(b"PK"):
            return
        with open_zip(io.BytesIO(data), "file") as archive:
            members = archive.infolist()
            self.size -= sum(member.file_size for member in members)
            self.members -= len(members)
            if self.size < 0 or self.members < 0 or depth > _DEPTH:
                raise BadUpload("too_large")
            for member in members if is_archive(source) else ():
                self.spend(_unpack(archive, member), depth + 1)

    def admit(self, delivery: Delivery) -> None:
        hours, before = delivery.readings.hours, self.span or delivery.readings.hours
        self.span = range(min(before.start, hours.start), max(before.stop, hours.stop))
        self.points.add(delivery.ppe)
        self.hours -= len(hours)
        if len(self.points) > 2:
            raise BadUpload("several_points")
        if len(self.span) > SPAN_HOURS or self.hours < 0:
            raise BadUpload("too_long")
        self.require_time()

    def require_time(self) -> None:
        if _processor_seconds() > self.deadline:
            raise BadUpload("too_large")


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise BadUpload("unreadable")
    try:
        with archive.open(member) as packed:
            return packed.read(member.file_size)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError):
        raise BadUpload("unreadable") from None
