"""A customer-year of hourly readings as twelve full statements, beside NREL's PySAM, which also checks the energy."""

import time
from datetime import date
from decimal import Decimal
from statistics import median
from typing import Any

import numpy as np
from msgspec.structs import replace
from PySAM import Utilityrate5

from benchmarks.harness import ppe_of, verdict
from benchmarks.households import exchange, household
from marketdata.market import Market
from marketdata.periods import Period
from marketdata.series import Readings
from tariffs.catalogue.files import shipped_catalogue
from tariffs.catalogue.offers import Offer
from tariffs.engine.agreement import Agreement, Terms
from tariffs.engine.sequence import quote
from tariffs.engine.statement import Statement
from tariffs.engine.zone_masks import zone_mask

YEAR = Period(date(2025, 1, 1), date(2026, 1, 1))
CATALOGUE, MARKET = shipped_catalogue(), Market({"fixing1": exchange(YEAR)}, [])
OFFER = CATALOGUE.offer("dynamic-1to1")
CUSTOMERS, IN_A_TURN = 400, 20


def terms_of(offer: Offer) -> Terms:
    """G12 on winter time has the same zone hours every day, which is all that PySAM can say."""
    dates = dict.fromkeys(("since", "term_start", "signed"), YEAR.start)
    return Terms(**dates, offer=offer, term_months=30, group="G12", winter_clock=True, pv_kwp=Decimal(6))


def ours(readings: Readings, offer: Offer = OFFER) -> list[Statement]:
    agreement = Agreement(ppe=ppe_of(1), operator="enea", start=YEAR.start, timeline=(terms_of(offer),))
    bills = quote(agreement=agreement, through=YEAR.last, readings=readings, market=MARKET, catalogue=CATALOGUE)
    if len(bills.statements) != 12:
        raise SystemExit(f"A bill is held: {bills.held}")
    return bills.statements


def readings_of(seed: int) -> Readings:
    readings = household(YEAR, seed=seed, minutes=60, sun=0.5 + seed % 4 / 4)
    for month in YEAR.months():
        # PySAM has no summer time, so it would put this hour in the month before.
        first = month.hours.start - YEAR.hours.start
        readings.import_wh[first] = readings.export_wh[first] = 0
    return readings


def pysam() -> Any:
    zones, mask = zone_mask(CATALOGUE, "enea", terms_of(OFFER), YEAR)
    schedule = [(mask[:, :24].argmax(axis=0) + 1).tolist()] * 12
    prices = [[n, 1, 1e38, 0, float(OFFER.energy.prices["G12"][zone]), 0] for n, zone in enumerate(zones, 1)]
    model = Utilityrate5.new()
    model.Lifetime.assign({"analysis_period": 1, "system_use_lifetime_output": 0, "inflation_rate": 0})
    model.SystemOutput.degradation = [0]
    model.ElectricityRates.assign(
        {
            **{
                "en_electricity_rates": 1,
                "ur_metering_option": 0,
                "ur_nm_yearend_sell_rate": 0,
                "rate_escalation": [0],
            },
            **{"ur_ec_tou_mat": prices, "ur_ec_sched_weekday": schedule, "ur_ec_sched_weekend": schedule},
        }
    )
    return model


def theirs(readings: Readings, model: Any) -> tuple[float, ...]:
    """Each month's energy charge. The tariff is set up beforehand, as ours is."""
    model.SystemOutput.gen, model.Load.load = (readings.export_wh / 1000).tolist(), (readings.import_wh / 1000).tolist()
    model.execute()
    return model.Outputs.year1_monthly_ec_charge_with_system


def largest_gap(readings: Readings, model: Any) -> tuple[float, float]:
    """In a month's energy charge, with that year's charge. PySAM keeps each zone apart and has no bonus."""
    plain = replace(OFFER, bonus=None, storage=replace(OFFER.storage, nets_across_zones=False))
    charges = [sum(line.net for line in bill.lines if line.code == "energy") / 100 for bill in ours(readings, plain)]
    return float(np.abs(np.array(theirs(readings, model)) - charges).max()), sum(charges)


def main() -> None:
    model, gaps = pysam(), []
    works = {"ours": ours, "PySAM": lambda readings: theirs(readings, model), "execute": lambda _: model.execute()}
    spent: dict[str, list[float]] = {name: [] for name in works}
    for first in range(0, CUSTOMERS, IN_A_TURN):
        customers = [readings_of(seed) for seed in range(first, first + IN_A_TURN)]
        for name, work in works.items():
            for readings in customers:
                started = time.perf_counter()
                work(readings)
                spent[name].append((time.perf_counter() - started) * 1000)
        gaps += (largest_gap(readings, model) for readings in customers)
    own, other, bare = map(median, spent.values())
    detail = f"{own:.2f} and {other:.2f} ms, of which {bare:.2f} in `execute`"
    verdict("Pricing a year, times as fast as PySAM", other / own, at_least=2, detail=detail)
    charged = f"of years that come to {min(year for _, year in gaps):.0f} to {max(year for _, year in gaps):.0f} zł"
    verdict("Largest gap in a month's energy charge, grosze", max(gaps)[0] * 100, at_most=1, detail=charged)


if __name__ == "__main__":
    main()
