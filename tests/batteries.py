"""A book with batteries, around the day on which the clocks go forward. All data is made up."""

from datetime import date, datetime
from decimal import Decimal

import numpy as np

from billing.backoffice.setup import load_shipped
from billing.battery.models import Battery
from foundation.clock import WARSAW
from marketdata.operations import store_prices
from marketdata.periods import DAY, Period, local_time
from marketdata.series import PRICE_SCALE, Prices
from tests.factories import NOW, add_contract

TODAY = date(2026, 3, 28)
TOMORROW = TODAY + DAY
MORNING = datetime(2026, 3, 28, 10, 7, tzinfo=WARSAW)


def publish_prices(day, *, evening=3917):
    """Far enough apart that a cycle pays, whatever the fees."""
    hours = Period.through(day, day).hours
    pln_per_mwh = [evening if 18 <= local_time(hour).hour < 21 else 11 + local_time(hour).hour for hour in hours]
    values = np.repeat(np.array(pln_per_mwh, np.int64) * PRICE_SCALE, 4)
    store_prices({"fixing1": Prices(hours.start, values, np.ones(len(values), np.bool_))}, now=NOW)


def add_battery(number=1, **columns):
    """10 kWh, charging at 4.6 kW and discharging at 5."""
    load_shipped(sample_seller=True, now=NOW)
    terms = {"offer": "balance-1to1-36", "battery_kwh": "10", "has_backup": "yes"}
    contract = add_contract(number, readings=None, **terms | columns)
    return Battery.objects.create(
        contract=contract, charge_kw=Decimal("4.6"), discharge_kw=Decimal(5), connection_kw=Decimal(14)
    )
