"""What the demo bills on: generated data, or a real household and real prices."""

from dataclasses import dataclass, replace
from datetime import date
from math import ceil
from pathlib import Path

from foundation.errors import Refused
from foundation.tables.source import Source
from marketdata.market import IndexValue
from marketdata.periods import Period
from marketdata.readers.indices import read_indices
from marketdata.readers.meter import read_meter
from marketdata.readers.prices import read_prices
from marketdata.series import MISSING, Prices, Readings
from portal.demo import generated
from portal.demo.customers import Placed, placed_in
from portal.demo.window import SHORTEST, window_before

GENERATED = "demo: GENERATED, not real"


@dataclass(frozen=True)
class Inputs:
    window: Period
    customers: list[Placed]
    readings: dict[str, Readings]
    prices: dict[str, Prices]
    real_indices: list[IndexValue]
    generated_indices: list[IndexValue]
    origin: str
    """Of the readings, the prices and `real_indices`, for the list of imports."""
    description: str


def generated_inputs(*, today: date) -> Inputs:
    window = window_before(today)
    customers, sky = placed_in(window), generated.weather(window)
    return Inputs(
        window=window,
        customers=customers,
        readings={one.ppe: generated.readings(one, sky).window(one.supply.hours) for one in customers},
        prices={"fixing1": generated.day_ahead(sky)},
        real_indices=[],
        generated_indices=generated.base_y(window) + generated.cpi(window) + generated.rcem(window),
        origin=GENERATED,
        description="Readings, prices and indices are generated.",
    )


def real_inputs(*, folder: Path) -> Inputs:
    meter, prices, indices = (
        Source.from_path(folder / name)
        for name in ("meter/pv-household.csv", "prices/day-ahead.csv", "prices/indices.csv")
    )
    household = next(iter(read_meter(meter).values())).in_hours().window(SHORTEST.hours)
    if (household.flags & MISSING).any():
        raise Refused(f"{meter.name} must have every reading from {SHORTEST}.")
    pv_kwp = max(1, ceil(int(household.export_wh.max()) / 1000))
    customers = [
        replace(one, sample=replace(one.sample, pv_kwp=pv_kwp)) if one.sample.pv_kwp else one
        for one in placed_in(SHORTEST)
    ]
    return Inputs(
        window=SHORTEST,
        customers=customers,
        readings={one.ppe: household.window(one.supply.hours) for one in customers},
        prices=read_prices(prices),
        real_indices=list(read_indices(indices)),
        generated_indices=generated.base_y(SHORTEST),
        origin=f"demo: from {folder.resolve().name[:100]}/",
        description=f"The readings, prices, CPI and RCEm are from {folder}. The BASE_Y quotes are generated.",
    )
