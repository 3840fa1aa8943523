"""Made-up readings, prices and indices. They are seeded, and follow one made-up weather."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from marketdata.market import IndexValue
from marketdata.periods import Period, add_months, is_workday, local_time
from marketdata.series import PRICE_SCALE, Prices, Readings
from portal.demo.customers import Placed

Floats = NDArray[np.float64]

SEED = 2024
LATITUDE = np.radians(52)
HOURS_A_YEAR = 8766


@dataclass(frozen=True)
class Weather:
    """Arrays with a value for each hour."""

    hours: range
    clock_hour: Floats
    day_number: NDArray[np.int64]
    workday: Floats
    winter: Floats
    """1 in mid-January, 0 in mid-July."""
    sun: Floats
    """A panel's output as a share of its peak power."""

    def bump(self, *, at: float, width: float) -> Floats:
        return np.exp(-(((self.clock_hour - at) / width) ** 2))


def weather(window: Period) -> Weather:
    instants = [local_time(hour) for hour in window.hours]
    day_number = np.array([(instant.date() - window.start).days for instant in instants])
    day_of_year = np.array([instant.timetuple().tm_yday for instant in instants])
    winter = (1 + np.cos(2 * np.pi * (day_of_year - 15) / 365)) / 2
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (day_of_year + 10) / 365)
    hour_angle = np.radians(15 * (np.array(window.hours) % 24 + 0.5 - 10.75))  # solar noon is near 10:45 UTC
    height = np.sin(LATITUDE) * np.sin(declination) + np.cos(LATITUDE) * np.cos(declination) * np.cos(hour_angle)
    random = np.random.default_rng(SEED)
    clear_sky = random.beta(1.6, 0.9, window.length)[day_number] ** (1 + winter) * random.uniform(0.8, 1, len(instants))
    return Weather(
        hours=window.hours,
        clock_hour=np.array([instant.hour for instant in instants], np.float64),
        day_number=day_number,
        workday=np.array([is_workday(day) for day in window.days()], np.float64)[day_number],
        winter=winter,
        sun=0.88 * np.maximum(height, 0) * (0.1 + 0.9 * clear_sky),
    )


def readings(customer: Placed, sky: Weather) -> Readings:
    sample, count = customer.sample, len(sky.hours)
    random = np.random.default_rng([SEED, customer.number])
    at_home = 0.5 * sky.bump(at=7, width=1.5) + 1.2 * sky.bump(at=19.5, width=2.5)
    at_home += (0.8 - 0.6 * sky.workday) * sky.bump(at=13, width=3)
    habit = (0.45 + at_home) * (0.85 + 0.3 * sky.winter) + (1.5 * sky.winter**3 if sample.heat_pump else 0)
    if sample.is_business:
        # Nearly flat, so that its days fall under several coefficients of the capacity fee.
        habit = 1 + 0.2 * sky.workday * sky.bump(at=13, width=4)
    use = habit * random.lognormal(0, 0.35, count)
    use *= sample.yearly_kwh * 1000 / HOURS_A_YEAR / use.mean()
    made = sample.pv_kwp * 1000 * sky.sun * random.uniform(0.9, 1.05, count)
    # Under passing clouds a meter counts both ways within one hour.
    used_at_once = np.minimum(use, made) * random.uniform(0.75, 1, count)
    taken, given = (np.rint(flow - used_at_once).astype(np.int64) for flow in (use, made))
    return Readings(sky.hours.start, 60, taken, given, np.zeros(count, np.uint8))


def day_ahead(sky: Weather) -> Prices:
    """Cheap in sunshine and dear in the evening, with a still day now and then that earns the bonus."""
    random = np.random.default_rng([SEED, 0, 1])
    days = int(sky.day_number[-1]) + 1
    still = (random.random(days) < 0.1)[sky.day_number] * sky.workday
    level = random.normal(360, 45, days)[sky.day_number] + 70 * sky.winter + 60 * sky.workday
    level += still * random.uniform(330, 560, days)[sky.day_number]
    shape = 0.88 + 0.2 * sky.bump(at=7.5, width=1.8) + 0.65 * sky.bump(at=19, width=2.2)
    pln_per_mwh = level * shape - 520 * sky.sun + random.normal(0, 18, len(sky.hours))
    quarters = np.repeat(np.rint(pln_per_mwh * 100).astype(np.int64) * (PRICE_SCALE // 100), 4)
    return Prices(sky.hours.start, quarters, np.ones(len(quarters), np.bool_))


def base_y(window: Period) -> list[IndexValue]:
    """Monthly quotes of the next two years' baseload contracts, from well before the first indexation needs them."""
    quotes = []
    for month in Period(add_months(window.start, -15), window.end).months():
        year, number = month.start.year, month.start.month
        for delivery_year in (year + 1, year + 2):
            noise = np.random.default_rng([SEED, year, number, delivery_year]).normal(0, 5)
            value = Decimal(f"{470 - 17 * (delivery_year - 2025) + noise:.2f}")
            quotes.append(IndexValue(f"base_y-{delivery_year % 100}", f"{year}-{number:02d}", value, month.end))
    return quotes


def rcem(window: Period) -> list[IndexValue]:
    """Lowest in summer. A month's export is credited on the next month's bill, so the last needs no price."""
    values = []
    for month in window.months()[:-1]:
        noise = np.random.default_rng([SEED, month.start.year, month.start.month]).normal(0, 15)
        value = Decimal(f"{310 + 130 * np.cos(2 * np.pi * (month.start.month - 12) / 12) + noise:.2f}")
        values.append(IndexValue("rcem", f"{month.start:%Y-%m}", value, month.end.replace(day=11)))
    return values


def cpi(window: Period) -> list[IndexValue]:
    years = range(window.start.year - 1, window.last.year)
    return [IndexValue("cpi", str(year), Decimal("103.0"), date(year + 1, 1, 15)) for year in years]
