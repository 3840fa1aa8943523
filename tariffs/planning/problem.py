"""A battery's day as numbers, and what any schedule for it is worth to the customer."""

import numpy as np
from msgspec import Struct

from marketdata.series import Integers
from tariffs.planning.bill_effects import BillEffects
from tariffs.planning.forecast import Floats


class Limits(Struct, frozen=True, eq=False):
    """Whole Wh by the quarter-hour. Charging at full power throughout, until full, always keeps them."""

    start_wh: int
    capacity_wh: int
    round_trip_percent: int
    most_in_wh: Integers
    """What a quarter can add to the battery, after the loss."""
    most_out_wh: Integers
    floor_wh: Integers
    """The least held at the quarter's end."""

    def charge_for(self, added_wh: Integers) -> Integers:
        """The least charge that adds so much."""
        return -(-added_wh * 100 // self.round_trip_percent)


class Problem(Struct, frozen=True, eq=False):
    """Money is in gross złoty a kWh, so a sum over Wh is in thousandths of a złoty."""

    limits: Limits
    share_price: Floats
    """The customer's share of each quarter's price."""
    wear_cost: float
    house_wh: Integers
    """For each hour, equally likely outcomes, highest first."""
    bill: BillEffects
    leftover_wh: list[int]
    leftover_worth: list[float]
    """What is held at the end is worth these prices, for that many Wh each."""

    def gain(self, change_wh: Integers) -> float:
        """Grosze over an idle battery, for each quarter's change in what it holds."""
        bill, house, start = self.bill, self.house_wh, self.limits.start_wh
        added = np.maximum(change_wh, 0)
        lost = added * (100 / self.limits.round_trip_percent - 1)
        drawn, zones = change_wh + lost, bill.zone_of_quarter
        imported = np.maximum(house + drawn.reshape(-1, 4).sum(axis=1, keepdims=True), 0) - np.maximum(house, 0)
        total = -float(self.share_price @ drawn + bill.taken_cost[zones] @ lost)
        total -= (bill.import_fee[bill.zone_of_hour] @ imported).sum() / house.shape[1]
        taken = np.bincount(zones, change_wh, len(bill.import_fee)).tolist()
        for wh, into, out_of in zip(taken, *bill.moving_worth(), strict=True):
            total += wh * out_of if wh > 0 else -wh * into
        kept = sum(taken)
        total -= self.wear_cost * (added.sum() - kept)
        return float(total + self._held_worth(start + kept) - self._held_worth(start)) / 10

    def _held_worth(self, wh: float) -> float:
        total = 0.0
        for worth, step_wh in sorted(zip(self.leftover_worth, self.leftover_wh, strict=True), reverse=True):
            if wh <= step_wh:
                return total + worth * wh
            total, wh = total + worth * step_wh, wh - step_wh
        return total
