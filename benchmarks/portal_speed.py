"""The portal's pages beside its sign-in page, in CPU time. docs/reference/performance.md has the method.

Run it with an empty, set-up database of its own; a second run uses the book that the first one made:

    export BILANS_HOME=$(mktemp -d); bilans setup --sample-seller; python benchmarks/portal_speed.py

Two optional arguments say how many customers the book has, and how many of them are timed.
"""

import os
import sys
import time
from datetime import UTC, date, datetime
from decimal import Decimal
from statistics import median

import django
import numpy as np
import time_machine
from stdnum import ean

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.site.settings")
django.setup()

from django.db import connection  # noqa: E402
from django.test import Client  # noqa: E402
from django.urls import reverse  # noqa: E402

from billing.contracts.importing import import_contracts  # noqa: E402
from billing.contracts.models import Contract  # noqa: E402
from billing.settlement.models import Hold  # noqa: E402
from billing.settlement.operations import settle  # noqa: E402
from foundation.tables.source import Source  # noqa: E402
from marketdata import operations  # noqa: E402
from marketdata.market import IndexValue  # noqa: E402
from marketdata.models import ReadingMonth  # noqa: E402
from marketdata.periods import Period  # noqa: E402
from marketdata.series import PRICE_SCALE, Prices, Readings  # noqa: E402
from portal.accounts.operations import create_customer_user  # noqa: E402

NOW = datetime(2026, 11, 28, 9, tzinfo=UTC)
YEARS = Period(date(2023, 11, 28), NOW.date())
STARTS = {"balance-1to1-36": "2023-12-01", "dynamic-1to1": "2024-07-01"}
"""The earliest that leave each offer's term running."""
VISITORS = 20
RANDOM = np.random.default_rng(1)


def code(number: int) -> str:
    return f"5903{number:013}{ean.calc_check_digit(f'5903{number:013}')}"


def contracts_file(customers: int) -> Source:
    """Only the visitors are billed; the others were taken over at the end of October."""
    rows = ["name,email,address,ppe,operator,group,offer,start,pv_kwp,billed_through"]
    for n in range(customers):
        offer, start = list(STARTS.items())[n % 2]
        billed = "2026-10-31" if n >= VISITORS else "2024-06-30" if start < "2024-07" else ""
        rows.append(f"Sample {n},s{n}@example.com,Sample {n},{code(n)},enea,G12w,{offer},{start},6.5,{billed}")
    return Source.from_bytes("contracts.csv", "\n".join(rows).encode())


def household() -> Readings:
    hours = np.repeat(np.array(YEARS.hours), 4)
    taken = RANDOM.lognormal(4.3, 0.8, len(hours)).clip(max=2500)
    given = RANDOM.uniform(0, 900, len(hours)) * (abs(hours % 24 - 11) < 4)
    return Readings(
        YEARS.hours.start, 15, taken.astype(np.int64), given.astype(np.int64), np.zeros(len(hours), np.uint8)
    )


def store_market() -> None:
    values = RANDOM.integers(200, 1250, len(YEARS.hours) * 4) * PRICE_SCALE
    prices = Prices(YEARS.hours.start, values, np.ones(len(values), np.bool_))
    operations.store_prices({"fixing1": prices, "rce": prices}, now=NOW)
    indices = [IndexValue("cpi", str(year), Decimal("103.6"), date(year + 1, 1, 15)) for year in (2023, 2024, 2025)]
    for month in YEARS.months()[:-1]:
        for series in ("rcem", f"base_y-{month.start.year - 1999}"):
            indices.append(IndexValue(series, f"{month.start:%Y-%m}", Decimal("431.17"), month.end))
    operations.store_indices(indices, now=NOW)


def make_book(customers: int) -> None:
    import_contracts(source=contracts_file(customers))
    store_market()
    operations.store_readings({code(n): household() for n in range(VISITORS)}, now=NOW)
    month = ReadingMonth.objects.get(ppe=int(code(0)), month_date=NOW.date().replace(day=1))
    copied = {name: getattr(month, name) for name in ("month_date", "version", "days", "data")}
    ReadingMonth.objects.bulk_create(
        (ReadingMonth(ppe=int(code(n)), **copied) for n in range(VISITORS, customers)), 500
    )
    settle(through=date(2026, 10, 31), deliver=False, clock=lambda: NOW)
    if hold := Hold.objects.first():
        raise SystemExit(f"A bill is held: {hold.reason}")


def cpu_ms(client: Client, url: str, shows: str) -> float:
    start = time.process_time()
    response = client.get(url)
    spent = time.process_time() - start
    if response.status_code != 200 or shows not in response.content.decode():
        raise SystemExit(f"{url} answered {response.status_code} without {shows!r}")
    return spent * 1000


def signed_in(number: int) -> Client:
    client, customer = Client(HTTP_HOST="localhost"), Contract.objects.get(point__ppe=code(number)).customer
    client.force_login(create_customer_user(customer=customer, password="sample password"))
    # A test client builds its own middleware on its first request; a server does so once, when it starts.
    client.handler.load_middleware()
    return client


def main(customers: int = 10_000, timed: int = VISITORS) -> None:
    if not Contract.objects.exists():
        make_book(customers)
    elif not Contract.objects.filter(point__ppe=code(0)).exists():
        raise SystemExit("This database holds another book; give the benchmark an empty one.")
    energy = reverse("energy")
    pages = {
        "Dashboard": (reverse("dashboard"), "Koszt do tej pory", 5),
        "Energy, month": (energy, "<svg", 5),
        "Energy, year": (f"{energy}?view=year", "<svg", 5),
        "Energy, day": (f"{energy}?view=day", "<svg", 5),
        "Compare offers": (reverse("compare-offers"), "zł", 50),
    }
    stranger, clients = Client(HTTP_HOST="localhost"), [signed_in(number) for number in range(min(timed, VISITORS))]
    print(f"{Contract.objects.count()} customers on {connection.vendor}, {len(clients)} of them timed")
    for name, (url, shows, limit) in pages.items():
        sign_in, visits = list[float](), []
        for client in clients * 2:
            sign_in += [cpu_ms(stranger, reverse("account_login"), "password") for _ in range(3)]
            visits.append(cpu_ms(client, url, shows))
        base = median(sign_in)
        first, again = median(visits[: len(clients)]) / base, median(visits[len(clients) :]) / base
        verdict = "met" if max(first, again) <= limit else "met on a second visit only" if again <= limit else "MISSED"
        print(f"{name:15} first {first:5.1f}x, again {again:5.1f}x of {base:.2f} ms; limit {limit}x: {verdict}")


if __name__ == "__main__":
    with time_machine.travel(NOW):
        main(*map(int, sys.argv[1:]))
