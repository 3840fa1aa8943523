"""Made-up households with PV, and exchange prices."""

import numpy as np

from marketdata.periods import Period
from marketdata.series import PRICE_SCALE, Prices, Readings


def household(period: Period, *, seed: int, minutes: int = 15, sun: float = 1) -> Readings:
    """As noisy as a real meter, since smooth readings would pack too well."""
    chance, per_hour = np.random.default_rng(seed), 60 // minutes
    hours = np.repeat(np.array(period.hours), per_hour)
    taken = chance.lognormal(5.7, 0.8, len(hours)).clip(max=10_000) / per_hour
    given = chance.uniform(0, 3600 * sun, len(hours)) * (abs(hours % 24 - 11) < 4) / per_hour
    flags = np.zeros(len(hours), np.uint8)
    return Readings(period.hours.start, minutes, taken.astype(np.int64), given.astype(np.int64), flags)


def exchange(period: Period) -> Prices:
    """About one day in five is dear enough for a bonus."""
    chance, quarters = np.random.default_rng(0), len(period.hours) * 4
    level = np.repeat(chance.integers(250, 850, quarters // 96 + 1), 96)[:quarters]
    values = (level + chance.integers(-150, 150, quarters)) * PRICE_SCALE
    return Prices(period.hours.start, values, np.ones(quarters, np.bool_))
