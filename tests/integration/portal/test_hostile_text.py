"""A name and an address written to do harm go through a real book, and come out as the same text everywhere."""

import csv
from email import message_from_bytes, policy
from io import BytesIO, StringIO
from zipfile import ZipFile

import pytest
from django.urls import reverse
from django.utils import timezone
from lxml import html
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from billing.contracts.models import Seller
from billing.delivery.operations import drain
from foundation.errors import Refused
from foundation.tables.spreadsheets import Sheet, csv_bytes, xlsx_bytes
from portal.accounts import code_letters, posted_codes
from portal.accounts.models import User
from portal.accounts.operations import create_customer_user
from tests import factories

NAME = '=1+1 <script id="hostile">x()</script> {{7|add:7}} "Żuk"'
ADDRESS = "@SUM(A1) '><img id=hostile src=x> &amp; %s, 61-001 Poznań"
SELLER = 'Prąd" <thief@example.com>, <b id=hostile>'


@pytest.fixture
def contract(db, time_machine):
    time_machine.move_to(factories.NOW)
    factories.open_book()
    Seller.objects.update(name=SELLER)
    return factories.add_contract(name=NAME, address=ADDRESS)


def text_of(markup):
    tree = html.fromstring(markup)
    assert not tree.xpath("//*[@id='hostile']")
    return tree.text_content() + " ".join(tree.xpath("//input/@value"))


def is_printed(text, pdf):
    """Whatever the line breaks."""
    return "".join(text.split()) in "".join("".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def test_in_pages(client, contract):
    [document, *_] = factories.bill()
    user = create_customer_user(customer=contract.customer, password="not used")
    User.objects.update(is_staff=True, is_superuser=True)
    client.force_login(user)
    portal = [reverse(name) for name in ("dashboard", "invoices", "storage", "energy", "account", "people")]
    portal.append(reverse("invoice", args=[document.pk]))
    admin = [reverse("admin:index")]
    for model, record in {
        "contracts_customer": contract.customer,
        "contracts_contract": contract,
        "contracts_point": contract.point,
        "invoices_document": document,
        "settlement_run": document.run_id,
    }.items():
        admin += [
            reverse(f"admin:{model}_changelist"),
            reverse(f"admin:{model}_change", args=[getattr(record, "pk", record)]),
        ]
    for urls in (portal, admin):
        answers = [client.get(url, follow=True) for url in urls]
        assert {answer.status_code for answer in answers} == {200}
        shown = " ".join(text_of(answer.text) for answer in answers)
        assert NAME in shown and ADDRESS in shown


def test_in_pdfs_and_mail(contract, mailoutbox, tmp_path):
    factories.bill(deliver=True)
    drain(clock=timezone.now)
    mail = message_from_bytes(mailoutbox[0].message().as_bytes(), policy=policy.default)
    [sender], [recipient] = mail["From"].addresses, mail["To"].addresses
    assert (sender.display_name, sender.addr_spec) == (SELLER, Seller.objects.get().email)
    assert recipient.addr_spec == contract.customer.email
    assert ADDRESS in text_of(mail.get_body(["html"]).get_content())
    assert ADDRESS in mail.get_body(["plain"]).get_content()
    posted_codes.order(customer=contract.customer, by="", now=timezone.now())
    code_letters.print_waiting(path=tmp_path / "letter.pdf", now=timezone.now())
    for pdf in (BytesIO(next(mail.iter_attachments()).get_content()), tmp_path / "letter.pdf"):
        assert is_printed(NAME, pdf) and is_printed(ADDRESS.partition(",")[0], pdf)


@pytest.mark.parametrize("column", ["name", "address", "email"])
def test_a_line_break_that_could_start_a_header_never_enters_the_book(contract, column):
    with pytest.raises(Refused, match=column):
        factories.add_contract(2, readings=None, **{column: "a@example.com\r\nBcc: thief@example.com\0"})


def test_in_spreadsheets(contract):
    sheet = Sheet(contract.customer.name, ["Name", "Address"], [[contract.customer.name, contract.point.address]])
    rows = csv.reader(StringIO(csv_bytes(sheet, decimal_comma=False).decode("utf-8-sig")))
    assert list(rows)[1] == [f"'{NAME}", f"'{ADDRESS}"]
    workbook = BytesIO(xlsx_bytes([sheet]))
    assert b"<f>" not in ZipFile(workbook).read("xl/worksheets/sheet1.xml")
    workbook.seek(0)
    assert CalamineWorkbook.from_filelike(workbook).get_sheet_by_index(0).to_python()[1] == [NAME, ADDRESS]
