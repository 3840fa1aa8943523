"""The estimator's error on one point's meter file, beside copying the day before.

    python benchmarks/estimate_error.py FILE

Each fully read day is blanked in turn. An error is the sum of absolute differences over the sum of real energy.
"""

import sys
from pathlib import Path

import numpy as np

from foundation.tables.source import Source
from marketdata import estimates
from marketdata.periods import DAY
from marketdata.readers.meter import read_meter
from marketdata.revisions import days_covered


def main(path: Path) -> None:
    (readings,) = read_meter(Source.from_bytes(path.name, path.read_bytes())).values()
    real = estimates.real_days(readings, days_covered(readings.hours).days())
    days = [day for day in sorted(real) if day - DAY in real]
    bases = {
        "real": [[day] for day in days],
        "comparable days": [estimates.comparable_days(day, real) for day in days],
        "earlier comparable days": [estimates.comparable_days(day, {d for d in real if d < day}) for day in days],
        "the day before": [[day - DAY] for day in days],
    }
    usable = [at for at, basis in enumerate(bases["earlier comparable days"]) if len(basis) >= estimates.FEWEST_DAYS]
    print(f"{len(usable)} days")
    energy = {}
    for name, basis in bases.items():
        made = [estimates.mean_day(days[at], readings=readings, basis=basis[at]) for at in usable]
        energy[name] = np.array(
            [(one.import_wh, one.export_wh, one.balanced().import_wh, one.balanced().export_wh) for one in made]
        )
    truth = energy.pop("real")
    for name, estimated in energy.items():
        for column, what in enumerate(("import", "export", "balanced import", "balanced export")):
            error, total = estimated[:, column] - truth[:, column], truth[:, column].sum()
            hourly, daily, bias = abs(error).sum() / total, abs(error.sum(axis=1)).sum() / total, error.sum() / total
            print(f"{name:<24}{what:<16} by hour {hourly:.0%}, by day {daily:.0%}, bias {bias:+.1%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
