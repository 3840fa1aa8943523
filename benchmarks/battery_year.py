"""A year of one house with a simulated battery, for the two battery benchmarks."""

import os
import platform
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np

from foundation.tables.source import Source
from marketdata.market import Market
from marketdata.periods import DAY, Period, first_hour, local_time
from marketdata.readers.meter import read_meter
from marketdata.readers.prices import read_prices
from marketdata.series import PRICE_SCALE, Integers, Prices, Readings
from marketdata.telemetry import UNCONTROLLED, Telemetry
from tariffs.catalogue.files import shipped_catalogue
from tariffs.engine.agreement import Agreement, Terms
from tariffs.engine.sequence import quote
from tariffs.engine.statement import Statement
from tariffs.planning.forecast import HISTORY_DAYS
from tariffs.planning.plan import DayPlan, Mode
from tariffs.planning.spec import BatterySpec

YEAR = Period(date(2025, 1, 1), date(2026, 1, 1))
CATALOGUE = shipped_catalogue()
BATTERY = BatterySpec(
    capacity_wh=10_000,
    charge_w=5_000,
    discharge_w=5_000,
    connection_w=14_000,
    round_trip_percent=90,
    wear_cost=Decimal("0.05"),
    reserve_percent=10,
)


@dataclass(frozen=True)
class Data:
    label: str
    house_wh: Integers
    """Import less export without a battery, for each hour of the year."""
    market: Market


def load(folder: str | None) -> Data:
    """A folder holds meter/pv-household.csv and prices/day-ahead.csv. Without one, the data is generated."""
    if folder is None:
        return _generated()
    (meter,) = read_meter(Source.from_path(Path(folder, "meter/pv-household.csv"))).values()
    meter = meter.window(YEAR.hours).in_hours()
    if meter.flags.any():
        raise SystemExit(f"The meter file must hold sound readings for all of {YEAR}")
    market = Market(read_prices(Source.from_path(Path(folder, "prices/day-ahead.csv"))))
    return Data("readings and prices from files", meter.import_wh - meter.export_wh, market)


def _generated() -> Data:
    random, count = np.random.default_rng(1), len(YEAR.hours)
    hour = np.array([local_time(hour).hour for hour in YEAR.hours])
    summer = np.sin(np.pi * np.arange(count) / count) ** 2
    sky = np.repeat(random.uniform(0.2, 1, YEAR.length), 24)
    sun = np.exp(-((hour - 12.5) ** 2) / 12) * (0.15 + summer) * sky
    evening = np.exp(-((hour - 19) ** 2) / 5)
    house = random.gamma(3, (250 + 600 * evening) / 3) - 4000 * sun
    price = np.repeat(450 + 450 * evening - 650 * sun, 4) + random.normal(0, 40, 4 * count)
    prices = Prices(YEAR.hours.start, (price * PRICE_SCALE).astype(np.int64), np.ones(4 * count, np.bool_))
    return Data("GENERATED readings and prices", house.astype(np.int64), Market({"fixing1": prices}))


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    name = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine())
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}"


def contract(group: str, *, spend_storage: bool) -> Agreement:
    offer = CATALOGUE.offer("balance-1to1-36")
    terms = Terms(
        since=YEAR.start,
        offer=offer,
        term_start=YEAR.start,
        signed=YEAR.start,
        term_months=offer.term_months,
        group=group,
        pv_kwp=Decimal(5),
        battery_kwh=Decimal(BATTERY.capacity_wh) / 1000,
        spend_storage=spend_storage,
    )
    return Agreement(ppe="590310600000000019", operator="enea", start=YEAR.start, timeline=(terms,))


class Year:
    """The meter, the telemetry and the bills that a way of running the battery causes."""

    def __init__(self, data: Data, agreement: Agreement) -> None:
        self.data, self.agreement = data, agreement
        self.readings = Readings.missing(YEAR.hours)
        self.telemetry = Telemetry(Readings.missing(YEAR.hours, 15))
        self.soc_wh = BATTERY.reserve_wh
        self.stored_wh: dict[str, int] = {}

    def house(self, day: date) -> Integers:
        return self.data.house_wh[first_hour(day) - YEAR.hours.start : first_hour(day + DAY) - YEAR.hours.start]

    def question(self, day: date) -> dict:
        """`plan_day`'s arguments as they stand when prices come out: nothing measured on the eve is known yet."""
        past = Period(day - HISTORY_DAYS * DAY, day - DAY).hours
        return {
            "day": day,
            "battery": BATTERY,
            "agreement": self.agreement,
            "readings": self.readings.window(past),
            "telemetry": Telemetry(self.telemetry.series.window(past)),
            "market": self.data.market,
            "catalogue": CATALOGUE,
            "stored_wh": self.stored_wh,
            "start_soc_wh": self.soc_wh,
        }

    def run(
        self, planner: "Callable[[Year, date], DayPlan | None]", *, idle: bool = False, leeway: bool = False
    ) -> "Year":
        for day in YEAR.days():
            if day.day == 2 and day.month > 1:
                self.stored_wh = self.bills(day)[-1].closing.storage
            self._live(day, planner(self, day), idle, leeway)
        return self

    def _live(self, day: date, plan: DayPlan | None, idle: bool, leeway: bool) -> None:
        """Left to itself, the battery takes the house's surplus and covers its use, even over each hour."""
        hours, house = Period.through(day, day).hours, self.house(day)
        measured, percent = self.telemetry.series.window(hours), BATTERY.round_trip_percent
        for q, need in enumerate(np.repeat(house // 4, 4).tolist()):
            follows = plan is not None and plan.mode[q] == Mode.FOLLOW
            if follows and leeway:
                draw = min(max(-need, plan.least_draw_wh[q]), plan.most_draw_wh[q])
                charge, discharge = max(draw, 0), max(-draw, 0)
            elif follows:
                charge, discharge = plan.charge_wh[q], plan.discharge_wh[q]
            else:
                charge, discharge = (0, 0) if idle else (max(-need, 0), max(need, 0))
            charge = min(charge, BATTERY.charge_w // 4, -(-(BATTERY.capacity_wh - self.soc_wh) * 100 // percent))
            discharge = min(discharge, BATTERY.discharge_w // 4, self.soc_wh - BATTERY.reserve_wh)
            self.soc_wh += charge * percent // 100 - discharge
            measured.import_wh[q], measured.export_wh[q] = charge, discharge
            measured.flags[q] = 0 if follows else UNCONTROLLED
        net = house + (measured.import_wh - measured.export_wh).reshape(-1, 4).sum(axis=1)
        meter = self.readings.window(hours)
        meter.import_wh[:], meter.export_wh[:], meter.flags[:] = np.maximum(net, 0), np.maximum(-net, 0), 0

    def bills(self, through: date = YEAR.last) -> list[Statement]:
        bills = quote(
            agreement=self.agreement,
            through=through,
            readings=self.readings,
            telemetry=self.telemetry,
            market=self.data.market,
            catalogue=CATALOGUE,
        )
        if bills.held:
            raise SystemExit(bills.held.reason)
        return bills.statements
