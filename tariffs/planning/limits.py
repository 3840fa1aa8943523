"""Power, the connection, the reserve and backups, as bounds on each quarter-hour."""

import numpy as np

from marketdata.series import Mask
from tariffs.planning.forecast import Forecast
from tariffs.planning.problem import Limits
from tariffs.planning.spec import BatterySpec


def day_limits(*, battery: BatterySpec, start_wh: int, house: Forecast, controlled: Mask, backup: Mask) -> Limits:
    """`backup` runs on past the day's end, so that a window early tomorrow is prepared for today."""
    count, capacity = len(controlled), battery.capacity_wh
    # With no history, half of the connection is left for the house.
    highest = np.where(house.known, np.maximum(house.highest_wh, 0), battery.connection_w // 2)
    lowest = np.where(house.known, np.minimum(house.lowest_wh, 0), -(battery.connection_w // 2))
    charge_w = np.maximum(np.minimum(battery.connection_w - highest, battery.charge_w), 0)
    discharge_w = np.maximum(np.minimum(battery.connection_w + lowest, battery.discharge_w), 0)
    can_add = (charge_w // 4 * battery.round_trip_percent // 100).repeat(4)
    most_in = can_add * controlled

    floor = np.full(count, battery.reserve_wh)
    if start_wh < battery.reserve_wh or backup.any():
        floor[backup[:count]] = capacity
        if backup[count:].any():
            floor[-1] = max(floor[-1], capacity - can_add[: backup[count:].argmax()].sum())
        added_by = most_in.cumsum()
        floor = np.minimum(floor, start_wh + added_by)
        # Each floor raises the earlier ones to where it can still be reached from.
        floor = np.maximum.accumulate((floor - added_by)[::-1])[::-1] + added_by
    most_out = (discharge_w // 4).repeat(4) * controlled
    return Limits(start_wh, capacity, battery.round_trip_percent, most_in, most_out, floor)
