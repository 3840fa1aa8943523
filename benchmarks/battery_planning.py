"""CPU time to plan a battery-day, beside a cold scipy.optimize.linprog call on the plain problem.

python benchmarks/battery_planning.py [DATA_FOLDER]

The planner's side is the whole of `plan_day`: forecast, bill effects, building and reusing models, binaries and
rounding. The other side is the `linprog` call alone, its sparse matrix made beforehand: charge, discharge and level by
the quarter-hour against the spot price, with no house, bill or backups. They take turns on each day that has prices.
"""

import sys
from datetime import date
from time import process_time
from unittest.mock import patch

import numpy as np
from battery_year import BATTERY, YEAR, Year, contract, load, machine
from scipy import sparse
from scipy.optimize import linprog

from marketdata.series import PRICE_SCALE
from tariffs.planning import solver
from tariffs.planning.plan import DayPlan
from tariffs.planning.planner import plan_day


def time_linprog(price: np.ndarray, start_wh: int) -> float:
    count = len(price)
    one = sparse.eye_array(count)
    level = sparse.hstack([-BATTERY.round_trip_percent / 100 * one, one, one - sparse.eye_array(count, k=-1)], "csc")
    opening = np.zeros(count)
    opening[0] = start_wh / 1000
    cost = np.concatenate([price, float(BATTERY.wear_cost) - price, np.zeros(count)])
    limits = [(0, BATTERY.charge_w / 4), (0, BATTERY.discharge_w / 4), (BATTERY.reserve_wh, BATTERY.capacity_wh)]
    bounds = np.repeat(limits, count, axis=0) / 1000
    began = process_time()
    result = linprog(cost, A_eq=level, b_eq=opening, bounds=bounds, method="highs")
    spent = process_time() - began
    assert result.success, result.message
    return spent


def main() -> None:
    data = load(sys.argv[1] if len(sys.argv) > 1 else None)
    print(f"{YEAR}, {data.label}; {machine()}")
    time_linprog(np.ones(96), BATTERY.reserve_wh)  # So that scipy's first call is not counted against it.
    times: list[tuple[float, float]] = []

    def timed(year: Year, day: date) -> DayPlan | None:
        question = year.question(day)
        began = process_time()
        plan = plan_day(**question)
        spent = process_time() - began
        if plan:
            times.append((spent, time_linprog(np.array(plan.price) / PRICE_SCALE / 1000, year.soc_wh)))
        return plan

    print(f"{'':20}{'days':>6}{'binaries':>10}{'plan, ms':>10}{'slowest':>10}{'linprog':>10}{'ratio':>8}")
    totals = np.zeros(2)
    for group in ("G11", "G12w"):
        for spend in (True, False):
            times.clear()
            with patch.object(solver, "_with_binaries", wraps=solver._with_binaries) as fallback:
                Year(data, contract(group, spend_storage=spend)).run(timed)
            ours, theirs = np.array(times).T * 1000
            totals += ours.sum(), theirs.sum()
            print(
                f"{group + (', storage spent' if spend else ', storage kept'):20}{len(ours):6}{fallback.call_count:10}"
                f"{ours.mean():10.2f}{ours.max():10.2f}{theirs.mean():10.2f}{ours.mean() / theirs.mean():8.2f}"
            )
    print(f"{'all':66}{totals[0] / totals[1]:8.2f}")


if __name__ == "__main__":
    main()
