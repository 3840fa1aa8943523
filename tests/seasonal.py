"""A made-up house with PV, whose export follows the seasons."""

import numpy as np

from marketdata.periods import local_time
from marketdata.series import Readings
from tariffs.outlook.seasons import sun


def seasonal_house(period, *, summer_wh=2300):
    times = [local_time(hour) for hour in period.hours]
    light = np.array([sun(time.date()) if 9 <= time.hour < 16 else 0 for time in times])
    taken = np.where(light, 37, 431 + np.array([time.weekday() * 13 for time in times]))
    given = summer_wh * light * light // 182**2
    return Readings(period.hours.start, 60, taken.astype(np.int64), given.astype(np.int64), np.zeros(len(times), "u1"))


def meter_file(readings):
    rows = zip(readings.hours, readings.import_wh.tolist(), readings.export_wh.tolist(), strict=True)
    lines = (f"{local_time(hour).isoformat()},{taken / 1000:.3f},{given / 1000:.3f}" for hour, taken, given in rows)
    return "\n".join(["start,import_kwh,export_kwh", *lines]).encode()
