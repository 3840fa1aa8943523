"""Matching a statement beside parsing it, in CPU time. Exits with 1 if it is too slow or does not grow linearly.

It needs an empty, set-up database, and leaves nothing in it:

    export BILANS_HOME=$(mktemp -d); bilans setup; python benchmarks/bank_matching.py
"""

import os
import sys
import time
from datetime import date

import django

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.site.settings")
django.setup()

from django.db import transaction  # noqa: E402
from django.utils import timezone  # noqa: E402

from billing.backoffice.setup import load_shipped  # noqa: E402
from billing.contracts.account_numbers import account_of  # noqa: E402
from billing.contracts.models import Contract, Customer, Point, Seller  # noqa: E402
from billing.invoices.kinds import INVOICES  # noqa: E402
from billing.invoices.models import Document  # noqa: E402
from billing.invoices.numbering import number_documents  # noqa: E402
from billing.payments.importing import import_statements  # noqa: E402
from billing.payments.readers.files import read_statements  # noqa: E402
from billing.payments.readers.statement import Line  # noqa: E402
from foundation.tables.source import Source  # noqa: E402
from portal.demo.payments import mt940  # noqa: E402

SIZES = (12_500, 50_000)
DAY = date(2026, 6, 10)
MOST_TIMES_PARSING = 5
MOST_GROWTH_A_LINE = 1.5


def transfers(count: int) -> list[Line]:
    """A customer and an invoice for each. Of ten, five give the account, three the invoice, one the customer."""
    seller = Seller.objects.get()
    customers = Customer.objects.bulk_create(Customer(name=f"Klient Przykładowy {n}") for n in range(count))
    point = Point.objects.create(ppe="590000000000000001", operator="enea")
    contract = Contract.objects.create(customer=customers[0], point=point, signed_date=DAY, start_date=DAY)
    same = {"kind": "invoice", "issue_date": DAY, "due_date": DAY, "net": 0, "vat": 0, "gross": 0, "due": 0}
    documents = Document.objects.bulk_create(Document(customer=one, contract=contract, **same) for one in customers)
    number_documents((document, INVOICES) for document in documents)
    return [
        Line(
            booked_date=DAY,
            amount=10_000 + n,
            party_name=one.name,
            party_account=seller.bank_account,
            paid_to=account_of(one, seller) if n % 10 < 5 else "",
            title={8: f"Nr klienta {one.number}", 9: "za prąd"}.get(n % 10, f"Zapłata za {document.number}"),
        )
        for n, (one, document) in enumerate(zip(customers, documents, strict=True))
    ]


@transaction.atomic
def measure(count: int) -> tuple[float, float]:
    load_shipped(sample_seller=True, now=timezone.now())
    source = Source.from_bytes("made-up.sta", mt940(transfers(count), account=Seller.objects.get().bank_account))
    started = time.process_time()
    statements = read_statements(source)
    parsed = time.process_time()
    summary = import_statements(files=[(source.name, statements)], by="benchmark", now=timezone.now())
    parsing, matching = parsed - started, time.process_time() - parsed
    if summary.states["matched"] != count * 9 // 10:
        sys.exit(f"The wrong number matched.\n{summary}")
    print(f"{count} lines: parsing {parsing:.2f} s; matching, storing and posting {matching:.2f} s")
    transaction.set_rollback(True)
    return parsing, matching


if __name__ == "__main__":
    (_, small), (parsing, large) = map(measure, SIZES)
    growth = large / small * SIZES[0] / SIZES[1]
    print(f"Matching takes {large / parsing:.1f} times parsing; a line costs {growth:.2f} times that of the small file")
    sys.exit(large > MOST_TIMES_PARSING * parsing or growth > MOST_GROWTH_A_LINE)
