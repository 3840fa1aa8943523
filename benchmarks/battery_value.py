"""What a year of planning gains the customer, billed by the engine on the readings that the battery would cause.

python benchmarks/battery_value.py [DATA_FOLDER]
"""

import sys
from datetime import date

import numpy as np
from battery_year import BATTERY, YEAR, Year, contract, load, machine

from tariffs.planning.forecast import Forecast
from tariffs.planning.plan import DayPlan
from tariffs.planning.planner import plan_day

SPENT_PRICE, FULL_PRICE = 0.17 * 1.23, 0.72 * 1.23
"""Gross złoty for a kWh left at the end: spent on other lines, or covering import."""


def unplanned(_year: Year, _day: date) -> None:
    return None


def planned(year: Year, day: date) -> DayPlan | None:
    return plan_day(**year.question(day))


def foreseen(year: Year, day: date) -> DayPlan | None:
    house = year.house(day)
    return plan_day(**year.question(day), house=Forecast(house[:, None], house, house, np.ones(len(house), np.bool_)))


def outcome(year: Year) -> np.ndarray:
    """Złoty paid less the wallet, of the share and of wear; and kWh left in storage and in the battery."""
    bills = year.bills()
    return np.array(
        [
            (sum(bill.due for bill in bills) - bills[-1].closing.wallet) / 100,
            sum(bill.battery.earnings.customer_share for bill in bills) / 100,
            year.telemetry.discharge_wh.sum() / 1000 * float(BATTERY.wear_cost),
            (bills[-1].closing.stored_wh + year.soc_wh - BATTERY.reserve_wh) / 1000,
        ]
    )


def main() -> None:
    data = load(sys.argv[1] if len(sys.argv) > 1 else None)
    house = data.house_wh / 1000
    print(f"{YEAR}, {data.label}; {machine()}\n{BATTERY}")
    print(f"The house imports {house[house > 0].sum():.0f} kWh and exports {-house[house < 0].sum():.0f} kWh")
    print("Gain: zł over the idle battery, less wear, with the kWh left valued as spent and at the full price")
    for group in ("G11", "G12w"):
        for spend in (True, False):
            agreement = contract(group, spend_storage=spend)
            results = {
                "idle": outcome(Year(data, agreement).run(unplanned, idle=True)),
                "self-consumption": outcome(Year(data, agreement).run(unplanned)),
                "planned": outcome(Year(data, agreement).run(planned)),
                "planned with leeway": outcome(Year(data, agreement).run(planned, leeway=True)),
                "perfect foresight": outcome(Year(data, agreement).run(foreseen)),
            }
            print(f"\n{group + (', storage spent' if spend else ', storage kept'):20}", end="")
            print("".join(f"{name:>12}" for name in ("paid", "share", "wear", "kWh left", "gain, spent", "gain, full")))
            gains = {}
            for name, result in results.items():
                paid, _, wear, left = result - results["idle"]
                gains[name] = np.array([left * price - paid - wear for price in (SPENT_PRICE, FULL_PRICE)])
                print(f"{name:20}" + "".join(f"{number:12.0f}" for number in (*result, *gains[name])))
            for name in ("planned", "planned with leeway"):
                parts = gains[name] / gains["perfect foresight"]
                print(f"{name + ', of perfect foresight':68}" + "".join(f"{part:12.0%}" for part in parts))


if __name__ == "__main__":
    main()
