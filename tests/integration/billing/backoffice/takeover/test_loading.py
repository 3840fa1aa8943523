from datetime import date
from decimal import Decimal

import pytest
from django.core.files.storage import default_storage

from billing.backoffice.takeover import operations
from billing.backoffice.takeover.models import Takeover
from billing.books.audit import audit
from billing.care.arrears.interest import charge_interest
from billing.contracts.account_numbers import with_check_digits
from billing.contracts.importing import import_contracts
from billing.contracts.models import Contract, Customer
from billing.delivery.models import Delivery
from billing.delivery.operations import drain, resend
from billing.delivery.pdf.pdfs import PdfLost, pdf_of
from billing.invoices.models import Document
from billing.ledger.queries import amount_owed, stored_wh
from billing.lifecycle.notices.operations import send_due_notices
from billing.payments.models import Payment
from billing.payments.queries import standing
from billing.payments.readers.statement import Line
from foundation.errors import Refused
from foundation.tables.source import Source
from tests.factories import NOW, add_readings, bill, household, ppe, table
from tests.integration.billing.care.arrears import debts
from tests.payments import bank, noon
from tests.takeovers import OLD_ACCOUNT, blank_pdf, contract, customer, files, invoice, load


def refusal(**tables):
    with pytest.raises(Refused) as refused:
        load(**tables)
    assert not (Customer.objects.exists() or Takeover.objects.exists())
    return str(refused.value).splitlines()


def test_a_book_is_loaded_reconciled_and_billed_on():
    totals = {"customers": "2", "storage_kwh": "500,5", "unpaid": "146", "overpaid": "20"}
    report = load(
        customers=[
            customer(account_number=f"PL {OLD_ACCOUNT}", notes="Zgoda marketingowa: nie"),
            customer(2, e_invoice="nie"),
        ],
        contracts=[
            contract(spend_storage="tak", consent_date="03.11.2025", consent_channel="letter"),
            contract(2, opening_storage_kwh="", winter_clock="yes"),
        ],
        invoices=[invoice(), invoice("F/9/01/2026", unpaid="0"), invoice("BO/2", of=2, gross="0", unpaid="-20")],
        totals=[{"total": name, "value": value} for name, value in totals.items()],
        pdfs={"f_17_02_2026.PDF": blank_pdf()},
    )
    assert "storage_kwh: 500.500 here, 500.5 in the old system: agrees." in str(report)
    assert "No winter_clock: the meter's zone clock follows summer time. 1 in contracts.csv: row 2." in str(report)
    assert "No opening_storage_kwh: storage is empty. 1 in contracts.csv: row 3." in Takeover.objects.get().report
    first, second = Contract.objects.order_by("pk")
    assert (first.consents.get().stated_date, second.terms.get().delivery) == (date(2025, 11, 3), "paper")
    assert first.customer.notes.get().text == "Zgoda marketingowa: nie"
    assert [amount_owed(customer_id=one.customer_id) for one in (first, second)] == [14600, -2000]
    with_pdf, without, _ = Document.objects.order_by("pk")
    assert pdf_of(with_pdf) == blank_pdf()
    with pytest.raises(PdfLost, match="old system"):
        pdf_of(without)

    add_readings(ppe(1), household())
    march, *_ = bill(deliver=True)
    statement = march.content.statement
    assert (str(march), march.content.bank_account) == ("FV/2026/000001", OLD_ACCOUNT)
    assert statement.storage.total.opening == 500_500 and statement.indexations == ()
    assert stored_wh(contract_id=first.pk) == first.settlements.latest("first_date").closing.stored_wh
    assert not Delivery.objects.filter(document__kind="old_invoice").exists()


def test_the_stated_prices_are_billed_without_the_old_indices():
    load(contracts=[contract(opening_storage_kwh="0")])
    add_readings(ppe(1), household(sun_wh=0))
    lines = bill()[0].content.statement.lines
    assert [line.price for line in lines if line.code == "energy"] == [Decimal("0.8201"), Decimal("0.6341")]


def test_every_fault_of_every_table_is_listed_by_row_and_nothing_is_stored():
    lines = refusal(
        customers=[customer(), customer(2, email="x", account_number="12"), customer(3), customer(3)],
        contracts=[
            contract(prices="peak=820 off_peak=634"),
            contract(2),
            contract(3, phases="2", start="someday"),
            contract(4),
            contract(5, customer="K-00003", start="2023-01-01", prices=""),
        ],
        months=[{"ppe": ppe(1), "month": "2026-01", "deposit": "5"}, {"ppe": ppe(9), "month": "2026-01"}],
        invoices=[invoice(unpaid="300", due=""), invoice("FV/2026/000007"), invoice("F/3", of=9), invoice("F/4", of=3)],
        pdfs={"stray.pdf": blank_pdf(), "F-3.pdf": blank_pdf()[:200]},
    )
    expected = [
        ("contracts.csv, row 2", "net złoty a kWh"),
        ("contracts.csv, row 4", "start 'someday'"),
        ("contracts.csv, row 4", "phases is '2'"),
        ("contracts.csv, row 5", "there is no customer K-00004"),
        ("contracts.csv, row 6", "the offer standard has no storage"),
        ("customers.csv, row 3", "not an email address"),
        ("customers.csv, row 3", "not an account number"),
        ("customers.csv, row 5", "in an earlier row too"),
        ("invoices.csv, row 2", "more than gross; an unpaid invoice needs its due date"),
        ("invoices.csv, row 3", "would give that number again"),
        ("invoices.csv, row 4", "not a whole PDF"),
        ("months.csv, row 2", "not under net-billing"),
        ("months.csv, row 3", "no contract in the table was billed"),
        ("stray.pdf", "no row of the invoices table"),
    ]
    assert len(lines) == len(expected), lines
    for line, (place, words) in zip(lines, expected, strict=True):
        assert line.startswith(f"{place}: ") and words in line


def test_a_short_row_does_not_hide_the_faults_after_it():
    rows = "customer;name;address\n1;Ala\n2;;Poznań\n".encode("cp1250")
    with pytest.raises(Refused, match=r"(?s)row 2: the header has 3 columns.*row 3: name must not be empty"):
        operations.take_over(sources=[Source.from_bytes("Klienci 2026.csv", rows)], by="t", now=NOW)


def test_a_total_that_differs_stores_nothing_unless_it_is_accepted():
    totals = [{"total": "storage_kwh", "value": "510.5"}]
    assert "  storage_kwh: 500.500 here, 510.5 in the old system: DIFFERS by -10.000." in refusal(totals=totals)
    load(totals=totals, accept_differences=True)
    assert "DIFFERS" in Takeover.objects.get().report


def test_it_can_be_tried_repeated_and_corrected():
    tables = {
        "invoices": [invoice()],
        "months": [{"ppe": ppe(1), "month": "02.2026", "import_kwh": 300, "export_kwh": 9}],
    }
    load(**tables, pdfs={"F-17-02-2026.pdf": blank_pdf()}, dry_run=True)
    assert not Customer.objects.exists() and not default_storage.exists("documents")
    load(**tables)
    again = load(**tables, pdfs={"F-17-02-2026.pdf": blank_pdf()})
    assert again.loaded[1:] == [
        "Contracts: 0 new, 0 updated, 1 unchanged.",
        "Invoices: 0 new, 1 unchanged; 1 with a PDF.",
    ]
    assert Document.objects.get().has_pdf
    corrected = {"customers": [customer(phone="600 100 200")], "contracts": [contract(opening_storage_kwh="peak=7")]}
    with pytest.raises(Refused, match=r"(?s)another opening_state; use --update.*another phone"):
        load(**tables, **corrected)
    load(**tables, **corrected, update=True)
    assert (Contract.objects.get().opening_state["storage"], Customer.objects.get().phone) == (
        {"peak": 7000},
        "600 100 200",
    )
    with pytest.raises(Refused, match="already here with other figures"):
        load(**tables | {"invoices": [invoice(unpaid="1")]}, **corrected, update=True)

    plain = {name: value for name, value in (customer() | contract()).items() if name not in ("customer", "prices")}
    import_contracts(source=table([plain]), update=True)
    assert Contract.objects.get().opening_state["history"] and Contract.objects.get().opening_prices


def test_a_failed_write_leaves_no_file_and_no_row(monkeypatch, settings):
    monkeypatch.setattr(Takeover.objects, "create", lambda **_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        load(invoices=[invoice()], pdfs={"F-17-02-2026.pdf": blank_pdf()})
    assert not Document.objects.exists() and not list(settings.MEDIA_ROOT.rglob("*.pdf"))


def test_files_that_cannot_be_placed_are_named():
    sources = [*files(), table([customer()], "klienci.xlsx"), table([customer()], "Zeszyt1.csv")]
    with pytest.raises(Refused, match=r"(?s)klienci.xlsx: customers.csv is there.*Zeszyt1.csv: a table's name must"):
        operations.take_over(sources=sources, by="t", now=NOW)


def test_nothing_that_fell_due_before_is_sent_again():
    debts.switch_on(first_reminder_days=5, second_reminder_days=14)
    late = invoice(interest_through="2026-03-25", gross="9000", unpaid="9000")
    load(invoices=[late], now=noon(date(2026, 3, 30)))
    outcome = send_due_notices(today=date(2026, 3, 30), now=noon(date(2026, 3, 30)))
    assert (outcome.sent, outcome.waiting) == ({}, {})
    assert debts.run("03-30").reminders == 0
    assert debts.run("04-07").reminders == 1  # The second, which the old system had not reached.
    note = charge_interest(contract=Contract.objects.get(), **debts.on("04-07"))
    # 9,000 zł at 9.25%, for the 13 days after those that the old system charged.
    assert note.due == 2965 and audit() == []


@pytest.mark.parametrize("title", ["za f 17-02-2026 prad", "Nr klienta K-00001"])
def test_a_transfer_that_cites_an_old_number_finds_its_customer(title):
    load(
        customers=[customer(), customer(2)],
        contracts=[contract(), contract(2)],
        invoices=[invoice(), invoice("F/17/02", of=2)],
    )
    bank(Line(booked_date=date(2026, 6, 3), amount=14600, title=title))
    assert Payment.objects.get().customer.old_number == "K-00001"
    assert standing(Payment.objects.get().customer_id).open == []


@pytest.mark.parametrize("title", ["Za energię 03/2026", "F/17/02/2026 nr klienta 12", "nr klienta 12 345"])
def test_a_title_that_could_mean_something_else_is_left_to_staff(title):
    load(
        customers=[customer(), customer(2, customer="12")],
        contracts=[contract(), contract(2, customer="12")],
        invoices=[invoice(), invoice("03/2026")],
    )
    bank(Line(booked_date=date(2026, 6, 3), amount=14600, title=title))
    assert Payment.objects.get().state == "unmatched"


def test_an_old_account_that_a_new_customer_could_get_is_refused():
    clashing = with_check_digits("999999991234000000000002")
    assert "add a digit to the seller's prefix" in refusal(customers=[customer(account_number=clashing)])[0]


def test_a_correction_undoes_neither_the_months_nor_a_change_made_here():
    months = [{"ppe": ppe(1), "month": "2026-02", "import_kwh": 300, "export_kwh": 9}]
    load(months=months)
    changed = Customer.objects.get()
    changed.email = "nowy@example.com"
    changed.save()
    for _ in range(2):
        load(customers=[customer(phone="600100200")], contracts=[contract(opening_storage_kwh="0")], update=True)
    assert Customer.objects.values_list("email", "phone").get() == ("nowy@example.com", "600100200")
    assert list(Contract.objects.get().opening_state) == ["history"]
    with pytest.raises(Refused, match="must state its history anew"):
        load(contracts=[contract(billed_through="2026-03-31")], update=True)


def test_an_old_pdf_that_cannot_be_printed_holds_up_no_other_post():
    pdfs = {"F-1-2026.pdf": b"%PDF-1.4 damaged %%EOF", "F-2-2026.pdf": blank_pdf()}
    load(invoices=[invoice("F/1/2026"), invoice("F/2/2026")], pdfs=pdfs)
    for document in Document.objects.all():
        resend(document=document, on_paper=True, now=NOW)
    drain(clock=lambda: NOW)
    assert [str(one.document) for one in Delivery.objects.filter(print_file__status="done")] == ["F/2/2026"]


def test_an_unknown_column_is_named_in_the_report_whatever_its_title():
    load(customers=[customer(**{"zgoda\0": "tak"})])
    assert "these columns were ignored: zgoda." in Takeover.objects.get().report
