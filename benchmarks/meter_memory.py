"""Peak memory while reading meter files of two sizes, as CSV, XML and ZIP. It needs no database.

python -m benchmarks.meter_memory [POINTS]
"""

import resource
import sys
import zipfile
from datetime import date
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from stdnum import ean

from foundation.tables.source import Source
from marketdata.inspection import inspect_meter
from marketdata.periods import Period, local_time

MONTH = Period.month_of(date(2025, 7, 1))
GROWTH = 3


def write_files(folder: Path, points: int) -> list[Path]:
    """A month of quarter-hours in the CSV, and a day of them in the XML."""
    codes = [f"5903{n:013}{ean.calc_check_digit(f'5903{n:013}')}" for n in range(points)]
    table, message, archive = (folder / f"meter.{kind}" for kind in ("csv", "xml", "zip"))
    starts = [local_time(hour, minute).isoformat() for hour in MONTH.hours for minute in (0, 15, 30, 45)]
    rows = [f",{start},0.{n * 37 % 1000:03},0\n" for n, start in enumerate(starts)]
    with table.open("w") as file:
        file.write("ppe,start,import_kwh,export_kwh\n")
        file.writelines(code + code.join(rows) for code in codes)
    tag = "EnergyProductMeasurement"
    values = "".join(f"<{tag}><SEQ>{n}</SEQ><Volume>0.{n}</Volume><QQ>CK0031</QQ></{tag}>" for n in range(1, 97))
    with message.open("w") as file:
        file.write("<Payload>")
        file.writelines(
            "<DailyMeteringPointMeasurements><DataSubject><MeteringPointData_Basic>"
            f"<MeteringPointCode>{code}</MeteringPointCode></MeteringPointData_Basic></DataSubject><BasicData>"
            f"<PeriodStart>{starts[0]}</PeriodStart><PeriodEnd>{starts[96]}</PeriodEnd>"
            "<DataVersionNumber>1</DataVersionNumber><EnergyProduct><ProductType>CK1125</ProductType>"
            f"<ResolutionDuration>CK0098</ResolutionDuration>{values}</EnergyProduct>"
            "</BasicData></DailyMeteringPointMeasurements>"
            for code in codes
        )
        file.write("</Payload>")
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.write(table, table.name)
    return [table, message, archive]


def peak_mb(path: Path) -> float:
    inspect_meter(Source.from_path(path))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main(points: int = 400) -> None:
    for count in (points, points * GROWTH):
        with TemporaryDirectory() as folder, get_context("fork").Pool(1, maxtasksperchild=1) as pool:
            for path in write_files(Path(folder), count):
                peak = pool.apply(peak_mb, (path,))
                print(f"{count} points, {path.name}, {path.stat().st_size / 2**20:.0f} MB: peak {peak:.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
