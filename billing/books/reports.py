"""A month's reports as files, and the checks that they agree with one another."""

import zlib
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal

from billing.books import balances, sales
from billing.books.models import ClosedMonth, FrozenFile
from foundation.batching import batched
from foundation.errors import Refused
from foundation.snapshot import consistent_reads
from foundation.tables.spreadsheets import Sheet, csv_bytes, xlsx_bytes
from marketdata.periods import Period

REPORTS: dict[str, Callable[[Period], Sheet]] = {
    "vat-register": sales.vat_register,
    "excise": sales.excise,
    "aged-debt": balances.aged_debt,
    "journal": balances.journal,
    "trial-balance": balances.trial_balance,
    "liabilities": balances.liabilities,
}
TITLES = {
    "vat-register": "VAT sales register",
    "excise": "kWh for excise",
    "aged-debt": "Aged debt",
    "journal": "Journal",
    "trial-balance": "Trial balance",
    "liabilities": "Stored kWh, deposits and wallets",
}
FILES = tuple(f"{report}.{form}" for report in REPORTS for form in ("csv", "xlsx"))
ROWS_A_SHEET = 1_000_000
"""A spreadsheet would silently drop what lies past 1,048,576."""


def _in_parts(sheet: Sheet) -> Iterator[Sheet]:
    parts = batched(sheet.rows, ROWS_A_SHEET)
    yield Sheet(sheet.name, sheet.head, next(parts, []))
    for number, part in enumerate(parts, 2):
        yield Sheet(f"{sheet.name} {number}", sheet.head, part)


def report_file(month: date, name: str) -> bytes:
    """Of a closed month, the very bytes that were frozen."""
    if name not in FILES:
        raise Refused(f"There is no report {name!r}; use one of {', '.join(FILES)}.")
    days = Period.month_of(month)
    if frozen := FrozenFile.objects.filter(month__month=days.start, name=name).first():
        return zlib.decompress(frozen.data)
    report, form = name.split(".")
    with consistent_reads():
        sheet = REPORTS[report](days)
        return csv_bytes(sheet, decimal_comma=True) if form == "csv" else xlsx_bytes(_in_parts(sheet))


def _totals(sheet: Sheet, *columns: str) -> list[Decimal]:
    positions, totals = [sheet.head.index(column) for column in columns], [Decimal(0)] * len(columns)
    for row in sheet.rows:
        totals = [total + Decimal(str(row[position])) for total, position in zip(totals, positions, strict=True)]
    return totals


def reconciliation(month: date) -> list[tuple[str, Decimal, Decimal]]:
    """Each total of a report, beside the ledger's."""
    days = Period.month_of(month)
    trial = {row[0]: [Decimal(str(cell)) for cell in row[4:]] for row in balances.trial_balance(days).rows}

    def credited(*accounts: str) -> Decimal:
        return sum((trial[name][2] - trial[name][1] for name in accounts if name in trial), Decimal(0))

    def closing(account: str) -> Decimal:
        return trial[account][3] if account in trial else Decimal(0)

    net, vat = _totals(sales.vat_register(days), "net", "VAT")
    (excised,) = _totals(sales.excise(days), "net")
    (owed,) = _totals(balances.aged_debt(days), "balance")
    stored, deposits, wallets = _totals(balances.liabilities(days), "stored kWh", "deposit", "wallet")
    return [
        ("Net sales", net, credited("sales", "distribution") + balances.taxed_by_staff(days)),
        ("Net sales in the excise report", excised, credited("sales", "distribution")),
        ("VAT", vat, credited("vat")),
        ("Owed by customers", owed, closing("receivable")),
        ("Stored kWh", stored, 0 - closing("storage")),
        ("Deposits", deposits, 0 - closing("deposit")),
        ("Wallets", wallets, 0 - closing("wallet")),
    ]


def disagreements(month: date) -> list[str]:
    with consistent_reads():
        return [
            f"{month:%Y-%m}, {what}: the report gives {reported}, but the ledger {posted}"
            for what, reported, posted in reconciliation(month)
            if reported != posted
        ]


def changed_closed_months() -> Iterator[str]:
    for closed in ClosedMonth.objects.order_by("month"):
        if balances.balances_on(Period.month_of(closed.month).last) != closed.balances:
            yield f"The ledger has changed in or before {closed}, which is closed"
