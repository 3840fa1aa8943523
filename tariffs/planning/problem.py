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
    leftover_wh: Floats
    leftover_worth: Floats
    """What is held at the end is worth these prices, for that many Wh each."""

    @property
    def zone_of_quarter(self) -> Integers:
        return np.repeat(self.bill.zone_of_hour, 4)

    def moving_worth(self) -> tuple[Floats, Floats]:
        """By zone: the worth of a kWh that the battery brings into its storage, and of one that it takes away.

        The other side is the zone of midnight, to which whatever the battery holds overnight is booked.
        """
        bill, home = self.bill, self.bill.zone_of_hour[-1]
        into, out_of = bill.added_worth - bill.taken_cost[home], bill.added_worth[home] - bill.taken_cost
        into[home] = out_of[home] = 0
        return into, out_of

    def value(self, change_wh: Integers) -> float:
        """Grosze, for each quarter's change in what the battery holds. Only differences between schedules matter."""
        bill, zones = self.bill, self.zone_of_quarter
        added, discharge = np.maximum(change_wh, 0), np.maximum(-change_wh, 0)
        charge = added * (100 / self.limits.round_trip_percent)
        drawn = charge - discharge
        imported = np.maximum(self.house_wh + drawn.reshape(-1, 4).sum(axis=1)[:, None], 0).sum(axis=1)
        moved = np.bincount(zones, -change_wh, len(bill.import_fee))
        into, out_of = self.moving_worth()
        order = np.argsort(-self.leftover_worth)
        kept = np.minimum(np.cumsum(self.leftover_wh[order]), self.limits.start_wh + change_wh.sum())
        total = (
            -self.share_price @ drawn
            - self.wear_cost * discharge.sum()
            - bill.import_fee[bill.zone_of_hour] @ imported / self.house_wh.shape[1]
            - bill.taken_cost[zones] @ (charge - added)
            + np.where(moved > 0, into, -out_of) @ moved
            + self.leftover_worth[order] @ np.diff(kept, prepend=0)
        )
        return float(total) / 10
