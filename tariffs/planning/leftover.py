"""What energy held at midnight is worth, so that a day neither dumps it for free nor hoards it."""

import math

from marketdata.series import Integers
from tariffs.planning.bill_effects import BillEffects
from tariffs.planning.forecast import Floats
from tariffs.planning.spec import BatterySpec

MORNING_HOURS = 10


def leftover_steps(
    *, battery: BatterySpec, share_price: Floats, house_wh: Integers, bill: BillEffects
) -> tuple[list[int], list[float]]:
    """Wh, and the worth of each, if tomorrow morning is like this one: the reserve, each hour's use, and the rest.

    A kWh is never worth more than charging it again before it is needed.
    """
    efficiency, wear = battery.round_trip_percent / 100, float(battery.wear_cost)
    fees, taken, moving = bill.import_fee.tolist(), bill.taken_cost.tolist(), bill.moving_worth()[0]
    prices = share_price[: 4 * MORNING_HOURS].tolist()
    refill, rest, used = math.inf, 0.0, []
    for hour, zone in enumerate(bill.zone_of_hour[:MORNING_HOURS].tolist()):
        price = sum(prices[4 * hour : 4 * hour + 4]) / 4
        sold = price - wear + moving[zone]
        refill = min(refill, (price + fees[zone] + taken[zone] * (1 - efficiency)) / efficiency)
        used.append(max(min(sold + fees[zone], refill), 0))
        rest = max(rest, min(sold, refill))
    use_wh = [max(wh, 0) for wh in house_wh[:MORNING_HOURS, house_wh.shape[1] // 2].tolist()]
    return [battery.reserve_wh, *use_wh, battery.capacity_wh], [max(used), *used, rest]
