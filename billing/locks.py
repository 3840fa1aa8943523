"""Every lock that operations share. Each lasts until its transaction ends, and they are taken in this order:

1. one of a kind: `daily_run`, `invitations`, `grid_services`, `closing`;
2. `book`, then `payments`;
3. `customers`, then `contracts`, which locks their customers first. Lock all that you need in one call;
4. `points`;
5. `readings`;
6. `open_books` or `close_books`, then the counters of document numbers;
7. `queueing`.

A row that only its own operations lock stays with them. A run, its claimed items, a complaint, a user and a posted
code come before all of these. A battery, its telemetry, a KSeF submission and a delivery job come after.
"""

from collections.abc import Collection

from django.db import connection

from billing.contracts.models import Contract, Customer, Point
from foundation import counters
from marketdata.models import VERSION_COUNTER

_BOOKS_KEY = int.from_bytes(b"books")


def daily_run() -> None:
    """Two daily tasks start one run."""
    counters.take("daily-run", 0)


def invitations() -> None:
    """A second caller waits, and then sees this one's links."""
    counters.take("invitations", 0)


def grid_services() -> None:
    """A month's revenue is shared out once."""
    counters.take("grid-services", 0)


def closing() -> None:
    """Months close one at a time."""
    counters.take("closing-books", 0)


def book() -> None:
    """Nobody else adds a customer or a contract, or moves a contract's dates, so a point cannot get two holders."""
    counters.take("contract-imports", 0)


def payments() -> None:
    """Nobody else imports a statement, moves a payment or touches a refund."""
    counters.take("payments", 0)


def customers(ids: Collection[int]) -> None:
    """For whatever reads a customer's account or details in order to write."""
    _rows(Customer, ids)


def contracts(ids: Collection[int]) -> None:
    """With their customers, since a contract's documents post to its customer's account."""
    _rows(Customer, set(Contract.objects.filter(pk__in=ids).values_list("customer", flat=True)))
    _rows(Contract, ids)


def points(ids: Collection[int]) -> None:
    """For their meters and register readings."""
    _rows(Point, ids)


def readings() -> None:
    """Imports of readings and prices wait."""
    counters.take(VERSION_COUNTER, 0)


def open_books() -> None:
    """No month closes meanwhile. Any number of transactions can hold this at once."""
    _advisory("pg_advisory_xact_lock_shared")


def close_books() -> None:
    """Waits for all who hold `open_books`, and keeps new ones waiting."""
    _advisory("pg_advisory_xact_lock")


def queueing() -> None:
    """A second caller waits, and then sees this one's deliveries."""
    counters.take("queueing", 0)


def _rows(model: type[Customer | Contract | Point], ids: Collection[int]) -> None:
    # Not the key, so that rows which refer to these can still be added.
    list(model.objects.filter(pk__in=ids).order_by("pk").select_for_update(no_key=True).values_list("pk"))


def _advisory(function: str) -> None:
    # SQLite has one writer at a time anyway.
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s)", [_BOOKS_KEY])
