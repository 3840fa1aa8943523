import json
from datetime import UTC, date, datetime
from io import BytesIO, StringIO

import pytest
from django.core.management import call_command
from django.db import IntegrityError
from pypdf import PdfReader

from billing.books.audit import audit
from billing.delivery.models import Delivery, PrintFile
from billing.delivery.operations import drain
from billing.delivery.pdf.pdfs import pdf_of
from billing.invoices.content import Facts, Heading, Letter, Paragraph, Table
from billing.invoices.models import Document
from billing.ledger.models import Account, Entry
from billing.ledger.queries import amount_owed
from billing.letters.operations import issue_debit_note, issue_letter
from foundation.errors import Refused
from foundation.text import Text
from tests.factories import NOW, add_contract, bill, open_book

LETTER = Letter(
    Text("Ważna\nsprawa", "A matter"),
    (
        Paragraph(Text("Zażółć <b>gęślą</b> jaźń.", "First words.")),
        Heading(Text("Wyliczenie", "Calculation")),
        Facts(((Text("Miesiące", "Months"), Text("17", "17")),)),
        Table((Text("Strefa", "Zone"), Text("Cena", "Price")), ((Text("szczyt", "peak"), Text("0,7479", "0.7479")),)),
    ),
)


@pytest.fixture(autouse=True)
def book(db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    open_book()


def notice(contract, key="one", **options):
    return issue_letter(contract=contract, topic="test", key=key, letter=LETTER, **{"now": NOW, **options})


def note(contract, amount, key="fee"):
    return issue_debit_note(
        contract=contract, topic="exit_fee", key=key, letter=LETTER, amount=amount, due_days=10, now=NOW
    )


def words(document):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(BytesIO(pdf_of(document))).pages).split())


def test_a_letter_is_mailed_once_and_releases_no_undelivered_invoice(mailoutbox):
    contract = add_contract()
    assert len(bill(deliver=False)) == 3

    first, again = notice(contract), notice(contract)
    drain(clock=lambda: NOW)

    assert first == again
    assert first.content.letter == LETTER
    assert [delivery.document for delivery in Delivery.objects.all()] == [first]
    (mail,) = mailoutbox
    assert mail.subject == "Ważna sprawa – ZAW/2026/000001"
    assert "przesyłamy zawiadomienie" in mail.body
    assert "<b>gęślą</b>" in mail.body
    assert "&lt;b&gt;gęślą" in mail.alternatives[0].content
    assert "Zażółć <b>gęślą</b> jaźń. Wyliczenie Miesiące 17 Strefa Cena szczyt 0,7479" in words(first)
    assert audit() == []


def test_paper_letters_share_a_print_file(mailoutbox):
    notice(add_contract(1, readings=None, delivery="paper"))
    notice(add_contract(2, readings=None, delivery="paper"), kind="summary")
    drain(clock=lambda: NOW)

    print_file = PrintFile.objects.get()
    assert (print_file.sheets, mailoutbox) == (2, [])
    assert print_file.name.startswith("print/letters")


def test_a_letter_bears_the_polish_date():
    document = notice(add_contract(readings=None), now=datetime(2026, 12, 31, 23, 30, tzinfo=UTC))

    assert (document.issue_date, document.number.text) == (date(2027, 1, 1), "ZAW/2027/000001")


def test_the_database_refuses_a_key_twice():
    twin = notice(add_contract(readings=None))
    twin.pk = None

    with pytest.raises(IntegrityError):
        Document.objects.bulk_create([twin])


def test_a_debit_note_is_owed_until_another_cancels_it():
    contract = add_contract()
    billed = sum(invoice.due for invoice in bill())

    charged = note(contract, 123_457)
    assert amount_owed(customer_id=contract.customer_id) == billed + 123_457
    assert (charged.vat, charged.due_date) == (0, date(2026, 6, 15))  # The 13th is a Saturday.
    assert "1 234,57 zł" in words(charged)
    assert audit() == []

    assert "Na Twoją korzyść".upper() in words(note(contract, -123_457, key="back")).upper()
    assert amount_owed(customer_id=contract.customer_id) == billed
    assert audit() == []

    call_command("export_invoices", "--json", stdout=(output := StringIO()))
    exported = json.loads(output.getvalue())
    assert [one["due"] for one in exported["debit_notes"]] == ["1234.57", "-1234.57"]
    assert [one["kind"] for one in exported["statements"]] == ["invoice"] * 3


@pytest.mark.parametrize(
    ("amount", "key", "cause"), [(0, "a", "other than zero"), (-1, "a", "cancel more"), (1, "", "key must have")]
)
def test_a_senseless_note_is_refused(amount, key, cause):
    with pytest.raises(Refused, match=cause):
        note(add_contract(readings=None), amount, key)

    assert not Document.objects.exists()


def test_audit_finds_a_stray_entry_on_a_contract_that_has_no_bill():
    charged = note(add_contract(readings=None), 999)
    entry = Entry.objects.get(debit=Account.RECEIVABLE, credit=Account.DEBIT_NOTES)
    entry.pk = None
    Entry.objects.bulk_create([entry])

    assert audit() == [
        "NO/2026/000001: its ledger entries do not match it",
        f"Contract {charged.contract_id}: what the ledger says is owed is not the sum of its bills and debit notes",
    ]


def test_staff_read_letters_in_the_admin(client, django_user_model):
    client.force_login(django_user_model.objects.create_superuser(email="staff@example.com", password="x"))
    contract = add_contract(readings=None)

    for document in (notice(contract), note(contract, 999)):
        assert "First words." in client.get(f"/admin/invoices/document/{document.pk}/change/").text
    assert "exit fee" in client.get("/admin/invoices/document/").text


def test_a_note_on_paper_allows_for_the_post():
    by_mail, by_post = (
        issue_debit_note(contract=contract, topic="exit_fee", key="k", letter=LETTER, amount=100, due_days=14, now=NOW)
        for contract in (add_contract(8), add_contract(9, delivery="paper"))
    )
    assert (by_mail.due_date.isoformat(), by_post.due_date.isoformat()) == ("2026-06-17", "2026-06-24")
