"""The statutory rates: those that ship, and those in the database."""

import csv
from pathlib import Path

from billing.care.arrears.accrual import Rates
from billing.care.arrears.models import InterestRate
from billing.contracts.models import Customer

SHIPPED = Path(__file__).with_name("rates.csv")


def add_shipped_rates() -> None:
    """Leaves alone those that staff have changed."""
    rows = csv.DictReader(SHIPPED.read_text().splitlines())
    InterestRate.objects.bulk_create((InterestRate(**row) for row in rows), ignore_conflicts=True)


def rates_by_customer_kind() -> dict[str, Rates]:
    rows = list(InterestRate.objects.order_by("since_date"))
    consumers, firms = (
        Rates([(row.since_date, row.percent) for row in rows if row.debtor == debtor], debtor == "firm")
        for debtor in (InterestRate.Debtor.CONSUMER, InterestRate.Debtor.FIRM)
    )
    return {kind: consumers if kind == Customer.Kind.CONSUMER else firms for kind in Customer.Kind.values}
