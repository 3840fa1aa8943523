"""What the house will take from the grid, judged by its own past."""

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from marketdata.series import DOUBTFUL, ESTIMATED, MISSING, Integers, Mask, Readings, unread
from marketdata.telemetry import Telemetry

Floats = NDArray[np.float64]

HISTORY_DAYS = 21
FEWEST_DAYS = 3
OUTCOMES = 5
_UNSOUND = unread(is_prosumer=True) | DOUBTFUL | ESTIMATED
_RANKS = np.array(
    [
        [days - 1, *(days * (2 * part + 1) // (2 * OUTCOMES) for part in reversed(range(OUTCOMES))), 0]
        for days in range(HISTORY_DAYS + 1)
    ]
)
"""For each number of days seen, where the highest, the outcomes and the lowest stand among them."""


class Forecast(Struct, frozen=True, eq=False):
    """The house's import less export, by the hour."""

    outcomes_wh: Integers
    """For each hour, equally likely outcomes, highest first."""
    highest_wh: Integers
    lowest_wh: Integers
    known: Mask


def past_hours(hours: range) -> range:
    return range(hours.start - 24 * HISTORY_DAYS, hours.start)


def meter_net(readings: Readings, hours: range) -> Floats:
    """Each hour's import less export; NaN where it was not soundly read."""
    meter = readings.window(hours).in_hours()
    return np.where(meter.flags & _UNSOUND, np.nan, meter.import_wh - meter.export_wh)


def forecast_house(*, hours: range, metered_wh: Floats, telemetry: Telemetry) -> Forecast:
    """`metered_wh` is the meter's net in the `past_hours`.

    An hour with too little history is forecast as zero, the worst case: all charging is then import, and no
    discharge saves any.
    """
    battery = telemetry.series.window(past_hours(hours)).in_hours()
    house = np.where(battery.flags & MISSING, np.nan, metered_wh - battery.import_wh + battery.export_wh)
    # Days are 24 hours apart even across a clock change, as the sun is.
    of_day = np.arange(len(hours)) % 24
    seen = house.reshape(HISTORY_DAYS, 24)
    seen.sort(axis=0)
    days = np.isfinite(seen).sum(axis=0)[of_day]
    known = days >= FEWEST_DAYS
    ranked = np.where(known[:, None], seen[_RANKS[days], of_day[:, None]], 0).astype(np.int64)
    return Forecast(ranked[:, 1:-1], ranked[:, 0], ranked[:, -1], known)
