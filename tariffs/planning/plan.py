from datetime import date
from enum import IntEnum

from msgspec import Struct


class Mode(IntEnum):
    FOLLOW = 0
    SELF = 1
    """Left to itself."""
    BACKUP = 2


class DayPlan(Struct, frozen=True, kw_only=True):
    """Tuples by the quarter-hour: 92, 96 or 100. Only FOLLOW quarters move energy."""

    day: date
    from_quarter: int = 0
    """Earlier quarters were not planned: they are SELF, and add nothing to the totals."""
    mode: tuple[int, ...]
    charge_wh: tuple[int, ...]
    discharge_wh: tuple[int, ...]
    least_draw_wh: tuple[int, ...]
    most_draw_wh: tuple[int, ...]
    """Bounds on charge less discharge, within which a controller that sees the meter may hold it at zero."""
    soc_wh: tuple[int, ...]
    """Held at the quarter's end."""
    price: tuple[int, ...]
    """In PRICE_SCALE units."""
    unpriced: tuple[int, ...] = ()
    """The positions of quarters that have no price; their `price` is a filler."""
    house_wh: tuple[int, ...]
    """The forecast import less export, without the battery."""
    profit: int
    """Grosze at the exchange's prices, before sharing."""
    gain: int
    """The customer's expected grosze over an idle battery, after the bill's effects and wear."""
