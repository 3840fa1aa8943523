"""The invoices table: what the old system issued, and what is still owed on it."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import PureWindowsPath

from billing.backoffice.takeover.files import Files, pdf_key
from billing.backoffice.takeover.findings import Findings
from billing.contracts import cells
from billing.invoices.content import Original
from billing.invoices.kinds import OWN_SERIES
from foundation.tables.source import Source
from foundation.tables.table import Row
from marketdata.periods import Period
from tariffs import queries as tariffs
from tariffs.catalogue.rates import RateTable
from tariffs.engine.dated_rates import tax_on
from tariffs.engine.missing import Missing
from tariffs.engine.units import Grosze, zloty

REQUIRED = ("number", "ppe", "issued", "gross", "unpaid")
OPTIONAL = ("customer", "due", "from", "to", "vat_percent", "ksef_number", "interest_through", "pdf")
LARGEST_PDF = 20 * 1024 * 1024
_OUR_NUMBER = re.compile(rf"(?:{'|'.join(OWN_SERIES)})/([0-9]{{4}})/[0-9]{{6,}}")
_KSEF_NUMBER = re.compile(r"[0-9]{10}-20[0-9]{6}-[0-9A-F]{6}-?[0-9A-F]{6}-[0-9A-F]{2}")


@dataclass(frozen=True, slots=True)
class OldInvoice:
    row: Row
    ppe: str
    customer: str
    original: Original
    unpaid: Grosze
    """Negative: in the customer's favour."""
    due_date: date
    interest_through: date | None
    pdf: Source | None


def read_invoices(files: Files, findings: Findings, *, today: date) -> list[OldInvoice]:
    rates, found, numbers, used = tariffs.catalogue().rates, [], set(), set()
    for row in findings.rows(files.tables.get("invoices"), REQUIRED, OPTIONAL):
        with findings.noting():
            key = pdf_key(PureWindowsPath(row.text("pdf")).name or row.text("number"))
            used.add(key)
            one = _invoice(row, files.pdfs.get(key), rates, findings, today)
            if one.original.number in numbers:
                raise row.error(f"the invoice {one.original.number} is in an earlier row too")
            numbers.add(one.original.number)
            found.append(one)
    if not findings.unread:
        unclaimed = (source.name for key, source in files.pdfs.items() if key not in used)
        findings.problems += (f"{name}: no row of the invoices table is for this PDF." for name in unclaimed)
    return found


def _number(row: Row, today: date) -> str:
    number = cells.text(row, "number", longest=60)
    if (ours := _OUR_NUMBER.fullmatch(number)) and int(ours[1]) >= today.year:
        raise row.error(f"Bilans numbers its own documents like {number}, and would give that number again")
    return number


def _check_pdf(row: Row, pdf: Source | None) -> None:
    if pdf is None:
        if row.text("pdf"):
            raise row.error(f"the PDF {row.text('pdf')!r} is not among the files")
        return
    if (size := pdf.size()) > LARGEST_PDF:
        raise row.error(f"{pdf.name} is over {LARGEST_PDF >> 20} MB")
    with pdf.open() as stream:
        head = stream.read(1024)
        stream.seek(max(size - 2048, 0))
        if b"%PDF-" not in head or b"%%EOF" not in stream.read():
            raise row.error(f"{pdf.name} is not a whole PDF")


def _invoice(row: Row, pdf: Source | None, rates: RateTable, findings: Findings, today: date) -> OldInvoice:
    given = cells.gather(
        {
            "filled": partial(cells.require_filled, row, REQUIRED),
            "number": partial(_number, row, today),
            "ppe": partial(cells.ppe, row),
            "customer": partial(cells.text, row, "customer"),
            "vat_percent": lambda: cells.choice(row, "vat_percent", ("23", "8", "5", "0", "23%", "8%", "5%", "0%")),
            "pdf": partial(_check_pdf, row, pdf),
            **{name: partial(cells.whole, row, name, places=2, signed=True) for name in ("gross", "unpaid")},
            **{name: partial(cells.day, row, name) for name in ("issued", "due", "from", "to", "interest_through")},
        }
    )
    issued, unpaid, first, last = given["issued"], given["unpaid"], given["from"], given["to"]
    ksef = row.text("ksef_number")
    _refuse_any(
        row,
        (issued > today, f"issued, {issued}, is in the future"),
        (unpaid > max(given["gross"], 0), f"unpaid, {zloty(unpaid)}, is more than gross"),
        (unpaid > 0 and not given["due"], "an unpaid invoice needs its due date"),
        ((given["due"] or issued) < issued, f"due, {given['due']}, is before the day of issue"),
        (bool(first) != bool(last) or (first and first > last), "from and to must both be there, in that order"),
        (ksef and not _KSEF_NUMBER.fullmatch(ksef), f"{ksef[:60]!r} is not a KSeF number"),
        ((given["interest_through"] or today) > today, "interest_through is in the future"),
    )
    if given["vat_percent"]:
        vat_percent = Decimal(given["vat_percent"].rstrip("%"))
    else:
        findings.assume(row, "No vat_percent: a correction takes the rate of that time")
        try:
            vat_percent = tax_on(rates, "vat", last or issued)
        except Missing:
            raise row.error(f"vat_percent is empty, and no rate is known for {last or issued}") from None
    if unpaid > 0 and given["due"] < today and not given["interest_through"]:
        findings.assume(row, "No interest_through: no interest has been charged on it yet")
    if not pdf:
        findings.assume(row, "No PDF: the portal shows only its figures")
    supplied = Period.through(first, last) if first else None
    original = Original(
        number=given["number"],
        issue_date=issued,
        supplied=supplied,
        gross=given["gross"],
        vat_percent=vat_percent,
        ksef_number=ksef,
    )
    due_date = given["due"] or issued
    return OldInvoice(row, given["ppe"], given["customer"], original, unpaid, due_date, given["interest_through"], pdf)


def _refuse_any(row: Row, *faults: tuple[object, str]) -> None:
    if found := [fault for is_there, fault in faults if is_there]:
        raise row.error("; ".join(found))
