"""Taking in a day of CSIRE profiles, beside a bare `lxml.iterparse` of the same messages. On SQLite; Linux only.

python -m benchmarks.csire_profiles [POINTS]
"""

import random
import sys
import time
from collections.abc import Callable
from datetime import UTC, date, datetime
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from lxml import etree

from benchmarks.harness import peak_mb, ppe_of, start_django, verdict
from foundation.tables.source import Source
from tests.csire_readings import message, product, profile_record

DAY, NOW = date(2026, 10, 20), datetime(2026, 10, 25, 5, tzinfo=UTC)
RECORDS_A_MESSAGE = 1000
EARLIER_DAYS = 19
FAULTY_SHARE = 0.02
KINDS = {"import and export": ("CK1125", "CK1126"), "import alone": ("CK1125",)}


def write_message(path: Path, points: range, day: date, codes: tuple[str, ...]) -> None:
    chance = random.Random(points.start)

    def record(number: int) -> str:
        qualities = ["CK0031"] * 96
        if chance.random() < FAULTY_SHARE:
            qualities[40:44] = ["CK0033"] * 4
        series = (product(code, [(f"0.{chance.randrange(400_000):06}", one) for one in qualities]) for code in codes)
        return str(profile_record(ppe_of(number), day, "".join(series)))

    path.write_bytes(message("6.1.1.5", map(record, points)))


def make_book(size: int) -> None:
    """Signed points, each with the month's earlier days stored a version a day."""
    from django.core.management import call_command
    from django.db import transaction

    from benchmarks.households import household
    from billing.contracts.models import Contract, Customer, Point
    from foundation.counters import GaplessSequence
    from marketdata import packing
    from marketdata.models import VERSION_COUNTER, ReadingMonth
    from marketdata.periods import Period

    call_command("migrate", verbosity=0)
    month = Period.month_of(DAY)
    customer = Customer.objects.create(name="Sample")
    points = Point.objects.bulk_create(Point(ppe=ppe_of(n), operator="enea") for n in range(size))
    dates = {"signed_date": month.start, "start_date": month.start}
    Contract.objects.bulk_create(Contract(customer=customer, point=point, **dates) for point in points)
    readings = household(month, seed=1, sun=0.4)
    for day in range(EARLIER_DAYS):
        with transaction.atomic():
            (version,) = GaplessSequence(VERSION_COUNTER).take()
        data = packing.pack_readings(readings, month=month.start, days=1 << day)
        row = {"month_date": month.start, "version": version, "days": 1 << day, "data": data}
        ReadingMonth.objects.bulk_create(ReadingMonth(ppe=int(point.ppe), **row) for point in points)


def timed(work: Callable[[Path], object], path: Path) -> tuple[float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    work(path)
    return time.perf_counter() - wall, time.process_time() - cpu


def bare(path: Path) -> None:
    for _ in etree.iterparse(path):
        pass


def take(path: Path) -> None:
    from billing.market.readings import take_profiles

    if remarks := take_profiles(source=Source.from_path(path), by="benchmark", now=NOW):
        raise SystemExit(remarks[0])


def main(size: int = 10_000) -> None:
    # The helper writes the messages and parses them bare, so that its memory is not counted as ours.
    with TemporaryDirectory() as folder:
        start_django(Path(folder) / "home")
        with get_context("fork").Pool(1) as helper:
            helper.apply(make_book, (size,))
            from billing.market import readings  # noqa: F401  Loading it is not part of the work.
            from marketdata.models import ReadingMonth

            for offset, (kind, codes) in enumerate(KINDS.items()):
                day, path = DAY.replace(day=DAY.day + offset), Path(folder) / "message.xml"
                ours, theirs, peaks, before = [], [], [], ReadingMonth.objects.count()
                for first in range(0, size, RECORDS_A_MESSAGE):
                    helper.apply(write_message, (path, range(first, min(first + RECORDS_A_MESSAGE, size)), day, codes))
                    theirs.append(helper.apply(timed, (bare, path)))
                    ours.append(timed(take, path))
                    peaks.append(peak_mb("self"))
                if ReadingMonth.objects.count() - before != size:
                    raise SystemExit("Not every point's day was stored.")
                for column, clock in enumerate(("wall", "CPU")):
                    own, other = (sum(one[column] for one in side) for side in (ours, theirs))
                    work = f"{size:,} points, {kind}, {clock} time beside iterparse"
                    verdict(work, own / other, at_most=3, detail=f"{own:.2f} and {other:.2f} s")
                detail = f"{peaks[-1]:.0f} and {peaks[0]:.0f} MB"
                verdict(
                    "Peak memory at the end, beside the first message's",
                    peaks[-1] / peaks[0],
                    at_most=1.2,
                    detail=detail,
                )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
