"""How far a controller may leave the plan to follow the real house, which no forecast knows.

The solver's marginal values say, for each quarter, whether one more kWh is worth storing from the house's surplus,
worth giving to the house, or worth trading with the grid in spite of distribution.
"""

import numpy as np

from marketdata.series import Integers
from tariffs.planning.problem import Problem
from tariffs.planning.solver import Solution

_TIE = 1e-5
"""Złoty a kWh."""


def leeway(*, problem: Problem, solution: Solution, draw_wh: Integers, reserve_wh: int) -> tuple[Integers, Integers]:
    """The least and the most charge less discharge of each quarter; `draw_wh`, the plan's, lies between them."""
    limits = problem.limits
    fee = problem.bill.import_fee[problem.bill.zone_of_quarter]
    buys = (draw_wh > 0) & (solution.charging_cost + fee < _TIE)
    sells = (draw_wh < 0) & (solution.discharging_cost < _TIE)
    least = np.where(solution.discharging_cost - fee < -_TIE, -limits.most_out_wh, np.minimum(draw_wh, 0))
    most = np.where(solution.charging_cost < -_TIE, limits.charge_for(limits.most_in_wh), np.maximum(draw_wh, 0))
    # Filling up for a backup, or back to the reserve, does not depend on the house.
    owed = np.logical_or.accumulate((limits.floor_wh != reserve_wh)[::-1])[::-1]
    if limits.start_wh < reserve_wh:
        owed[: np.argmax(limits.floor_wh >= reserve_wh) + 1] = True
    return np.where(buys | owed, draw_wh, least), np.where(sells | owed, draw_wh, most)
