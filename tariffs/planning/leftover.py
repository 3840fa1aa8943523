"""What energy held at midnight is worth, so that a day neither dumps it for free nor hoards it."""

import numpy as np

from marketdata.series import Integers
from tariffs.planning.bill_effects import BillEffects
from tariffs.planning.forecast import Floats
from tariffs.planning.spec import BatterySpec

MORNING_HOURS = 10


def leftover_steps(
    *, battery: BatterySpec, share_price: Floats, house_wh: Integers, bill: BillEffects
) -> tuple[Floats, Floats]:
    """Wh, and the worth of each, if tomorrow morning is like this one: the reserve, each hour's use, and the rest.

    A kWh is never worth more than charging it again before it is needed.
    """
    zones, home = bill.zone_of_hour[:MORNING_HOURS], bill.zone_of_hour[-1]
    price = share_price[: 4 * MORNING_HOURS].reshape(-1, 4).sum(axis=1) / 4
    fee, efficiency = bill.import_fee[zones], battery.round_trip_percent / 100
    sold = (
        price - float(battery.wear_cost) + np.where(zones == home, 0, bill.added_worth[zones] - bill.taken_cost[home])
    )
    refill = np.minimum.accumulate((price + fee + bill.taken_cost[zones] * (1 - efficiency)) / efficiency)
    used = np.maximum(np.minimum(sold + fee, refill), 0)
    rest = max(np.minimum(sold, refill).max(), 0)
    use_wh = np.maximum(house_wh[:MORNING_HOURS, house_wh.shape[1] // 2], 0)
    return (
        np.concatenate(([battery.reserve_wh], use_wh, [battery.capacity_wh])).astype(np.float64),
        np.concatenate(([max(used.max(), rest)], used, [rest])),
    )
