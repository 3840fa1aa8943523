"""The best schedule for a `Problem`, by HiGHS.

Days of one shape differ only in costs and bounds, so each thread keeps a model for each shape and starts from its last
basis. Binaries come in only where the linear optimum charges and discharges at once.
"""

import threading
from functools import lru_cache
from itertools import pairwise

import highspy
import numpy as np
from msgspec import Struct

from marketdata.series import Integers
from tariffs.planning.forecast import Floats
from tariffs.planning.problem import Limits, Problem

_NOISE_WH = 1e-4
_RELUCTANCE = 1e-6
"""Złoty a kWh against discharging, so that a cycle which earns exactly nothing is left out."""
_BOUNDLESS_WH = 1e8
"""Finite, since the dual simplex needs no first phase when every column has both bounds."""
_SEARCH_SECONDS = 2.0
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-3,
}


class Unsolved(RuntimeError):
    pass


class Solution(Struct, frozen=True, eq=False):
    change_wh: Integers
    """Each quarter's change in what the battery holds."""
    charging_cost: Floats
    discharging_cost: Floats
    """Złoty that one more kWh in each quarter would cost the rest of the plan, before distribution."""


def _new_highs() -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    return highs


def _add_row(highs: highspy.Highs, terms: dict[int, float], lower: float = 0, upper: float = 0) -> None:
    highs.addRow(lower, upper, len(terms), np.array(list(terms), np.int32), np.array(list(terms.values()), np.float64))


@lru_cache(maxsize=64)
def _model(
    _thread: int, percent: int, zone_of_hour: tuple[int, ...], zones: int, outcomes: int, steps: int
) -> highspy.Highs:
    """Every row is an equation with zero on the right. `_columns` gives the costs and bounds, in the same order."""
    hours = len(zone_of_hour)
    count = 4 * hours
    edges = np.cumsum([0, count, count, count + 1, hours * (outcomes + 1), zones, zones, steps]).tolist()
    added, given, held, imports, into, out_of, leftover = (range(first, end) for first, end in pairwise(edges))
    highs = _new_highs()
    highs.addVars(edges[-1], np.zeros(edges[-1]), np.zeros(edges[-1]))
    for q in range(count):
        _add_row(highs, {held[q]: 1, added[q]: 1, given[q]: -1, held[q + 1]: -1})
    for hour in range(hours):
        quarters = slice(4 * hour, 4 * hour + 4)
        drawn = dict.fromkeys(added[quarters], 100 / percent) | dict.fromkeys(given[quarters], -1.0)
        _add_row(highs, drawn | dict.fromkeys(imports[hour::hours], -1.0))
    for zone in set(zone_of_hour) - {zone_of_hour[-1]}:
        own = [q for q in range(count) if zone_of_hour[q // 4] == zone]
        moved = {given[q]: 1.0 for q in own} | {added[q]: -1.0 for q in own}
        _add_row(highs, moved | {into[zone]: -1, out_of[zone]: 1})
    _add_row(highs, {held[-1]: 1.0} | dict.fromkeys(leftover, -1.0))
    return highs


def _columns(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Costs, lower bounds and upper bounds."""
    limits, bill, house = problem.limits, problem.bill, problem.house_wh.T
    count, (outcomes, hours) = len(problem.share_price), house.shape
    charged = 100 / limits.round_trip_percent
    into, out_of = bill.moving_worth()
    # An hour's draw is cut into steps: free while every outcome exports, and dearer as each turns to import.
    step_cost = np.arange(outcomes + 1)[:, None] / outcomes * bill.import_fee[bill.zone_of_hour]
    cost = np.concatenate(
        (
            problem.share_price * charged + bill.taken_cost[bill.zone_of_quarter] * (charged - 1),
            problem.wear_cost + _RELUCTANCE - problem.share_price,
            np.zeros(count + 1),
            step_cost.ravel(),
            [-worth for worth in (*into, *out_of, *problem.leftover_worth)],
        )
    )
    lower = np.zeros(len(cost))
    lower[2 * count] = limits.start_wh
    lower[2 * count + 1 : 3 * count + 1] = limits.floor_wh
    lower[3 * count + 1 : 3 * count + 1 + hours] = -_BOUNDLESS_WH
    upper = np.concatenate(
        (
            limits.most_in_wh,
            limits.most_out_wh,
            [limits.start_wh],
            np.full(count, limits.capacity_wh),
            -house[0],
            (house[:-1] - house[1:]).ravel(),
            np.full(hours + 2 * len(into), _BOUNDLESS_WH),
            problem.leftover_wh,
        )
    )
    return cost, lower, upper


def _run(highs: highspy.Highs) -> highspy.HighsSolution:
    highs.run()
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise Unsolved(f"HiGHS found no plan: {highs.modelStatusToString(status)}")
    return highs.getSolution()


def _in_and_out(columns: list[float], count: int) -> Floats:
    """A row for the columns of Wh added, and one for those of Wh given."""
    return np.fromiter(columns, np.float64, 2 * count).reshape(2, count)


def _overlaps(flows: Floats) -> list[int]:
    return list((np.minimum(flows[0], flows[1]) > _NOISE_WH).nonzero()[0].tolist())


def _with_binaries(linear: highspy.Highs, limits: Limits, flows: Floats) -> Floats:
    """On a copy, forbids each overlap that appears until none does.

    Hours of deeply negative prices have countless plans of nearly one worth. When time runs out the best so far is
    taken; an overlap left in it is harmless, since only each quarter's net change is planned.
    """
    count = flows.shape[1]
    highs = _new_highs()
    highs.passModel(linear.getLp())
    highs.setOptionValue("time_limit", _SEARCH_SECONDS)
    decided: set[int] = set()
    while quarters := [q for q in _overlaps(flows) if q not in decided]:
        for q in quarters:
            charging, most_out = highs.getNumCol(), float(limits.most_out_wh[q])
            highs.addVar(0, 1)
            highs.changeColIntegrality(charging, highspy.HighsVarType.kInteger)
            _add_row(highs, {q: 1, charging: -float(limits.most_in_wh[q])}, -highspy.kHighsInf, 0)
            _add_row(highs, {count + q: 1, charging: most_out}, -highspy.kHighsInf, most_out)
        decided.update(quarters)
        highs.run()
        if highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            flows = _in_and_out(highs.getSolution().col_value, count)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
    return flows


def _whole_wh(limits: Limits, flows: Floats) -> Integers:
    """Follows the exact level to the nearest Wh that the limits allow, so rounding neither adds up nor breaks one."""
    # Not quite a half, since levels that end in .5 are common and noise would round them both ways.
    targets = (limits.start_wh + (flows[0] - flows[1]).cumsum() + 0.4993).astype(np.int64)
    targets = np.minimum(np.maximum(targets, limits.floor_wh), limits.capacity_wh)
    changes: Integers = targets - np.concatenate(([limits.start_wh], targets[:-1]))
    if ((changes > limits.most_in_wh) | (changes < -limits.most_out_wh)).any():
        level = limits.start_wh
        for q, target in enumerate(targets):
            changes[q] = min(max(target - level, -limits.most_out_wh[q]), limits.most_in_wh[q])
            level += changes[q]
    return changes


def _evened_out(problem: Problem, changes: Integers) -> Integers:
    """Where an hour has one price, its quarters are worth the same, and the solver would use one at full power."""
    limits, by_hour = problem.limits, changes.reshape(-1, 4)
    totals = by_hour.sum(axis=1, keepdims=True)
    even = np.diff(totals * np.arange(5) // 4, axis=1).ravel()
    fits = (
        (-limits.most_out_wh <= even)
        & (even <= limits.most_in_wh)
        & (limits.start_wh + even.cumsum() >= limits.floor_wh)
    )
    is_one_way = np.abs(by_hour).sum(axis=1) == np.abs(totals[:, 0])
    may = fits.reshape(-1, 4).all(axis=1) & is_one_way & (np.ptp(problem.share_price.reshape(-1, 4), axis=1) == 0)
    return np.where(may.repeat(4), even, changes)


def solve(problem: Problem) -> Solution:
    limits, bill, count = problem.limits, problem.bill, len(problem.share_price)
    highs = _model(
        threading.get_ident(),
        limits.round_trip_percent,
        tuple(bill.zone_of_hour.tolist()),
        len(bill.import_fee),
        problem.house_wh.shape[1],
        len(problem.leftover_wh),
    )
    cost, lower, upper = _columns(problem)
    every = np.arange(len(cost), dtype=np.int32)
    highs.changeColsCost(len(cost), every, cost)
    highs.changeColsBounds(len(cost), every, lower, upper)
    try:
        linear = _run(highs)
    except Unsolved:
        highs.clearSolver()
        linear = _run(highs)
    flows = _in_and_out(linear.col_value, count)
    adding, giving = _in_and_out(linear.col_dual, count)
    fee = -np.array(linear.row_dual[count : count + count // 4]).repeat(4)
    if _overlaps(flows):
        flows = _with_binaries(highs, limits, flows)
    changes = _evened_out(problem, _whole_wh(limits, flows))
    return Solution(changes, adding * (limits.round_trip_percent / 100) - fee, giving + fee)
