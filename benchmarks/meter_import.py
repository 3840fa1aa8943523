"""Importing meter files: time beside a plain read by the csv module, and bytes stored after daily files.

Run it with an empty, set-up database of its own, since what it imports cannot be deleted:

    export BILANS_HOME=$(mktemp -d); bilans setup; python benchmarks/meter_import.py [POINTS]

The stored size is measured only where DATABASE_URL names a PostgreSQL database.
"""

import csv
import os
import resource
import sys
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import django
import numpy as np
from numpy.typing import NDArray
from stdnum import ean

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.site.settings")
django.setup()

from django.db import connection  # noqa: E402
from django.utils import timezone  # noqa: E402

from foundation.tables.source import Source  # noqa: E402
from marketdata import operations, queries  # noqa: E402
from marketdata.models import ReadingMonth  # noqa: E402
from marketdata.periods import Period, local_time  # noqa: E402

RANDOM = np.random.default_rng(1)
BATCH = 200


def write_file(path: Path, codes: list[str], period: Period) -> None:
    """Made-up households with PV: noisy import all day, and export by daylight."""
    times = [local_time(hour, minute) for hour in period.hours for minute in (0, 15, 30, 45)]
    starts = [start.isoformat(timespec="minutes") for start in times]
    daylight = np.array([7 <= start.hour < 19 for start in times])
    with path.open("w") as file:
        file.write("ppe,start,import_kwh,export_kwh\n")
        for code in codes:
            taken = RANDOM.lognormal(-2.5, 1, len(starts)).clip(max=9).tolist()
            given = (RANDOM.uniform(0, 1.8, len(starts)) * daylight).tolist()
            file.writelines(f"{code},{s},{t:.3f},{g:.3f}\n" for s, t, g in zip(starts, taken, given, strict=True))


def seconds(work: Callable[[], object]) -> NDArray[np.float64]:
    """By the clock, and by this process's CPU time, which other work on the machine disturbs less."""
    start = time.perf_counter(), time.process_time()
    work()
    return np.subtract((time.perf_counter(), time.process_time()), start)


def read_plainly(path: Path) -> None:
    with path.open(newline="") as file:
        for _ in csv.reader(file):
            pass


def import_file(path: Path) -> None:
    operations.import_meter(sources=[Source.from_path(path)], now=timezone.now())


def report_daily_size(path: Path, codes: list[str]) -> None:
    month = Period.month_of(date(2025, 7, 1))
    for day in month.days():
        write_file(path, codes, Period.through(day, day))
        import_file(path)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_total_relation_size(%s)", [ReadingMonth._meta.db_table])
        (size,) = cursor.fetchone()
    print(f"After 31 daily files: {size / (len(codes) * len(month.hours) * 4):.2f} bytes a quarter-hour, with indexes")


def main(points: int = 1000) -> None:
    if queries.data_version():
        raise SystemExit("This database already holds data; give the benchmark an empty one.")
    codes = [f"5903{n:013}{ean.calc_check_digit(f'5903{n:013}')}" for n in range(points)]
    with TemporaryDirectory() as folder:
        path = Path(folder, "meter.csv")
        if connection.vendor == "postgresql":
            report_daily_size(path, codes[:BATCH])
        write_file(path, codes, Period.month_of(date(2025, 10, 1)))
        before = seconds(lambda: read_plainly(path))
        imported = seconds(lambda: import_file(path))
        plain = (before + seconds(lambda: read_plainly(path))) / 2
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{points} point-months on {connection.vendor}; peak memory {peak_mb:.0f} MB")
    for name, ours, theirs in zip(("Clock", "CPU, without a database server's"), imported, plain, strict=True):
        print(f"{name}: import {ours:.2f} s, csv module {theirs:.2f} s, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
