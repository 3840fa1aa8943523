from datetime import datetime

from foundation.clock import WARSAW
from marketdata.periods import hour_of
from marketdata.series import MISSING
from tests import factories


def slot(readings, when):
    return hour_of(datetime.fromisoformat(when).replace(tzinfo=WARSAW)) - readings.first_hour


def with_hole(start="2026-04-14 10:00", hours=30, *, seed=1):
    readings = factories.household(seed=seed)
    readings.flags[slot(readings, start) :][:hours] = MISSING
    return readings


def with_spike(wh=150_007, *, readings=None):
    readings = readings or factories.household()
    readings.import_wh[slot(readings, "2026-04-21 19:00")] = wh
    return readings
