"""The made-up book that scripts/make-released-book keeps. It runs on the released code, with that code's helpers."""

from datetime import UTC, date, datetime
from decimal import Decimal

from billing.amendments.meters import fit_meter, record_reading
from django.db import connection

from billing.battery.models import Backup
from marketdata.market import IndexValue
from marketdata.operations import store_indices
from marketdata.periods import Period
from tests.factories import add_contract, add_readings, bill, household, open_book
from tests.offer_samples import FIRM
from tests.payments import noon, pay

AUTUMN = Period(date(2026, 9, 1), date(2026, 12, 1))
NOW = noon(date(2026, 12, 3))
NO_PV = {"offer": "standard", "group": "G11", "pv_kwp": ""}


def add(number, **columns):
    return add_contract(number, **{"start": "2026-09-01", "readings": AUTUMN, **columns})


open_book(AUTUMN)
store_indices([IndexValue("rcem", f"2026-{m:02}", Decimal(211 + m), NOW.date()) for m in (9, 10, 11)], now=NOW)
stored = add(1)
battery = add(2, offer="balance-1to1-36", battery_kwh="10", has_backup="yes", operator="tauron")
firm = add(3, offer="spot-business", kt="89.125", contracted_kw="25", **FIRM)
bundle = add(4, **NO_PV | {"offer": "bundle-160"}, term_months="36", packs="100", remote_read="no", readings=None)
add(5, offer="standard", group="G11", prosumer_scheme="net_billing_rcem", operator="energa")
add(6, offer="standard", prosumer_scheme="net_metering", cycle_months="2", delivery="paper")
add(7, **NO_PV, readings=Period(AUTUMN.start, date(2026, 11, 14)))  # November is held.

at = {"point": bundle.point, "by": "sample", "now": NOW}
fit_meter(number="A-17", day=date(2026, 8, 31), opening_import_wh={"all_day": 18_342_000}, **at)
record_reading(day=AUTUMN.last, import_wh={"all_day": 19_207_000}, kind="customer", **at)
start_at, end_at = (datetime(2026, 10, 7, hour, tzinfo=UTC) for hour in (6, 15))
Backup.objects.create(contract=battery, start_at=start_at, end_at=end_at, requested_at=start_at)

first = bill(date(2026, 9, 30), now=noon(date(2026, 10, 2)))
pay(firm.customer, next(one.due for one in first if one.contract_id == firm.pk), day=date(2026, 10, 9))
pay(stored.customer, 5017, day=date(2026, 10, 12))
add_readings(stored.point.ppe, household(Period(date(2026, 9, 10), date(2026, 9, 12)), seed=99))
bill(AUTUMN.last, now=NOW)
connection.cursor().execute("VACUUM")
