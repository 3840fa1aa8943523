"""Real books for tests, made through the product's own operations. All data is made up."""

import csv
import io
from datetime import UTC, date, datetime

import numpy as np
from stdnum import ean

from billing.backoffice.setup import load_shipped
from billing.books.audit import audit
from billing.contracts.importing import import_contracts
from billing.contracts.models import Contract
from billing.invoices.queries import documents
from billing.settlement.operations import settle
from foundation.tables.source import Source
from marketdata import operations as marketdata
from marketdata.periods import Period, local_time
from marketdata.series import PRICE_SCALE, Prices, Readings

NOW = datetime(2026, 6, 3, 9, 30, tzinfo=UTC)
SPRING = Period(date(2026, 3, 1), date(2026, 6, 1))


def ppe(number):
    body = f"590310600{number:08d}"
    return body + ean.calc_check_digit(body)


def contract_row(number=1, **columns):
    """A row of the contracts file; any of its columns may be given."""
    return {
        "name": f"Klient Testowy {number}",
        "email": f"klient{number}@example.com",
        "address": f"ul. Testowa {number}, 61-001 Poznań",
        "ppe": ppe(number),
        "operator": "enea",
        "group": "G12w",
        "offer": "dynamic-1to1",
        "start": "2026-03-01",
        "pv_kwp": "6.5",
        **columns,
    }


def table(rows, name="contracts.csv"):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({column: None for row in rows for column in row}))
    writer.writeheader()
    writer.writerows(rows)
    return Source.from_bytes(name, text.getvalue().encode())


def household(period=SPRING, *, seed=1, sun_wh=2400):
    """Hourly readings with export around noon. An hour's values depend on the seed and the hour alone."""
    hours = np.array(period.hours)
    clock = np.array([local_time(hour).hour for hour in period.hours])
    noise = (hours * 7919 + seed * 104729) % 1009
    sunny = (clock >= 9) & (clock < 16)
    taken = np.where(sunny, noise // 9, 113 + noise // 2)
    given = np.where(sunny, sun_wh * ((hours // 24 * 37 + seed) % 11) // 10 + noise % 7, 0)
    return Readings(
        period.hours.start, 60, taken.astype(np.int64), given.astype(np.int64), np.zeros(len(hours), np.uint8)
    )


def exchange(period=SPRING, *, dear_days=(9, 21)):
    """Prices of 431.17 zł/MWh, and of 913.03 on those days of each month."""
    grosze = [91303 if local_time(hour).day in dear_days else 43117 for hour in period.hours]
    values = np.repeat(np.array(grosze, np.int64) * (PRICE_SCALE // 100), 4)
    return Prices(period.hours.start, values, np.ones(len(values), np.bool_))


def open_book(period=SPRING):
    """The sample seller, the shipped catalogue and Fixing I for the period."""
    load_shipped(sample_seller=True, now=NOW)
    marketdata.store_prices({"fixing1": exchange(period)}, now=NOW)


def add_contract(number=1, *, readings=SPRING, **columns):
    """`readings` is a Period to generate them for, a Readings, or None."""
    row = contract_row(number, **columns)
    import_contracts(source=table([row]))
    if readings is not None:
        add_readings(row["ppe"], household(readings, seed=number) if isinstance(readings, Period) else readings)
    return Contract.objects.filter(point__ppe=row["ppe"]).latest("pk")


def add_readings(point, readings):
    marketdata.store_readings({point: readings}, now=NOW)


def bill(through=SPRING.last, *, now=NOW, deliver=False, **options):
    """Runs a settlement, checks the books, and gives the documents that it issued."""
    run = settle(through=through, deliver=deliver, clock=lambda: now, **options)
    assert audit() == []
    return list(documents().filter(run_id=run.pk).order_by("pk"))
