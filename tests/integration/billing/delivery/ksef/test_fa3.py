from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, transaction
from lxml import etree
from msgspec.structs import replace
from pypdf import PdfReader

from billing.battery import telemetry
from billing.delivery.filenames import xml_filename
from billing.delivery.ksef.fa3 import NotExpressible, fa3_xml, plain
from billing.delivery.ksef.files import file_of
from billing.delivery.ksef.models import InvoiceFile, Submission
from billing.delivery.pdf.pdfs import pdf_of
from billing.invoices.models import Document
from billing.invoices.queries import documents
from billing.ledger.models import Account, Entry
from billing.ledger.queries import debit_balance
from billing.presentation import formats
from billing.settlement.cancelling import cancel_invoice
from marketdata.periods import Period
from tariffs.models import OfferVersion
from tests import offer_samples
from tests.factories import NOW, add_contract, add_readings, bill, household, open_book, ppe
from tests.integration.billing.battery.test_settlement import cycle
from tests.integration.billing.delivery.pdf.test_invoice import words
from tests.services.fa3 import PACKAGED_SCHEMAS, grosze, schema, texts

MARCH = Period.month_of(date(2026, 3, 1))
FIRM = {"customer_type": "sole_trader", "tax_id": "2222222222"}


@pytest.fixture(autouse=True)
def book(db):
    open_book()


def xml_of(document):
    return bytes(file_of(document_id=document.pk, now=NOW).xml)


def cancel(document):
    cancel_invoice(
        settlement_id=document.settlement_id, reason="zły <punkt> & adres", stop_billing=True, by="t", now=NOW
    )


def due(xml):
    return grosze(xml, "DoZaplaty") - grosze(xml, "DoRozliczenia")


def payout(document):
    """What the document moves to the customer's account from a wallet or a deposit, beside the bill."""

    def of(one):
        statement = one and one.content.statement
        wallet, deposit = (getattr(statement, name, None) for name in ("battery", "deposit"))
        return getattr(wallet, "paid_out", 0) + getattr(deposit, "refunded", 0)

    return of(document) - of(documents().filter(settlement=document.settlement, revision=document.revision - 1).first())


def rows_net(xml):
    rows = etree.fromstring(xml).iterfind(".//{*}FaWiersz")
    return sum(Decimal(row.findtext("{*}P_11")) * (-100 if row.findtext("{*}StanPrzed") else 100) for row in rows)


@pytest.mark.parametrize("schemas", ["packaged", "official"])
def test_every_offer_validates_and_agrees_with_its_page_and_the_ledger(request, settings, schemas):
    folder = request.getfixturevalue("shared") / "data/ksef/xsd" if schemas == "official" else PACKAGED_SCHEMAS
    settings.KSEF_CONSUMERS = True
    add_contract(1, **FIRM)
    offer_samples.spot(2)
    offer_samples.net_billing(3)
    offer_samples.net_metering(4)
    for number, months in ((5, 24), (6, 36)):
        add_contract(number, offer=f"balance-1to1-{months}", battery_kwh="10", end="2026-03-31")
        telemetry.store(ppe(number), cycle(MARCH, kwh=9000 if months == 36 else 9))
    for number, size in enumerate((120, 160, 240, 330), 7):
        offer_samples.bundle(number, offer=f"bundle-{size}")
    invoices = bill(date(2026, 4, 30))
    for number in range(1, 7):
        add_readings(ppe(number), household(MARCH, seed=40 + number, sun_wh=100))
    assert len(bill(date(2026, 4, 30))) >= 6
    for first in {invoice.contract_id: invoice for invoice in reversed(invoices)}.values():
        cancel(first)

    assert {one.content.statement.offer for one in invoices} == set(OfferVersion.objects.values_list("code", flat=True))
    seen = set()
    for document in documents().exclude(number__series="KM"):
        xml = xml_of(document)
        schema(folder).assertValid(etree.fromstring(xml))
        net, vat, gross = (grosze(xml, field) for field in ("P_13_1", "P_14_1", "P_15"))
        assert (net, vat, gross, due(xml)) == (document.net, document.vat, document.gross, document.due)
        assert rows_net(xml) == net
        assert gross + grosze(xml, "Obciazenia/Kwota") - grosze(xml, "Odliczenia/Kwota") == due(xml)
        assert grosze(xml, "SumaObciazen", "SumaOdliczen") == grosze(xml, "Kwota")
        entries = Entry.objects.filter(document=document)
        booked = entries.aggregate(owed=debit_balance(Account.RECEIVABLE), vat=debit_balance(Account.VAT))
        assert (booked["owed"], -booked["vat"]) == (due(xml) - payout(document), vat)
        if schemas == "packaged":
            page = words(document)
            for total in (net, vat, gross, due(xml)):
                assert formats.amount(abs(int(total)), language="pl").replace(formats.NBSP, " ") in page
        seen |= {tag for tag in ("Obciazenia", "Odliczenia", "DoRozliczenia", "BrakID") if texts(xml, tag)}
    assert len(seen) == 4


def test_the_export_has_business_documents_only_and_the_same_bytes_every_time(tmp_path):
    offer_samples.spot(1)
    add_contract(2)
    invoice, _ = bill(MARCH.last)
    cancel(invoice)
    exports = []
    for _ in range(2):
        call_command("export_invoices", "--fa3", str(tmp_path / "out"), stdout=StringIO())
        exports.append({path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()})
    assert exports[0] == exports[1]
    assert sorted(exports[0]) == ["FV-2026-000001.xml", "KOR-2026-000001.xml"]
    xml, cancellation = exports[0][xml_filename(invoice)], exports[0]["KOR-2026-000001.xml"]
    assert texts(xml, "Podmiot2/DaneIdentyfikacyjne/NIP") == ["2222222222"]
    assert texts(cancellation, "NrFaKorygowanej") + texts(cancellation, "NrKSeFN") == ["FV/2026/000001", "1"]
    assert texts(cancellation, "PrzyczynaKorekty") == ["Fakturę wystawiono omyłkowo: zły <punkt> & adres"]
    assert grosze(cancellation, "P_15") == -invoice.gross

    printed = "".join(page.extract_text() for page in PdfReader(BytesIO(pdf_of(invoice))).pages)
    assert max(len(price) for price in texts(xml, "P_9A")) > len("0.1234")
    for figure in texts(xml, "P_9A") + texts(xml, "P_15"):
        assert figure.replace(".", ",") in "".join(printed.split())
    with pytest.raises(DatabaseError), transaction.atomic():
        InvoiceFile.objects.update(xml=b"")
    with pytest.raises(CommandError, match="Cannot write to"):
        call_command("export_invoices", "--fa3", str(tmp_path / "out" / xml_filename(invoice)))


def test_a_correction_of_storage_alone_is_no_vat_document():
    add_contract(**FIRM)
    [invoice] = bill(MARCH.last)
    readings = household(MARCH)
    readings.export_wh[12] += 777
    add_readings(ppe(1), readings)
    [correction] = bill(MARCH.last)
    assert correction.number.series == "KM"
    assert list(Submission.objects.values_list("pk", flat=True)) == [invoice.pk]


def test_a_new_vat_rate_restates_every_line_and_awkward_values_stay_valid():
    add_contract(**FIRM)
    [invoice] = bill(MARCH.last)
    old = invoice.content.statement
    odd = replace(old.lines[0], quantity=Decimal("0E-8"), price=Decimal("0.123456789"))
    new = replace(old, vat_percent=Decimal(5), vat=7, gross=old.net + 7, due=old.due - old.vat + 7)
    change = 7 - old.vat
    correction = Document(issue_date=NOW.date(), due_date=NOW.date(), net=0, vat=change, gross=change, due=change)
    correction.number = invoice.number
    buyer = replace(invoice.content.buyer, name="Zakład\x81 <A&B>")
    correction.content = replace(invoice.content, buyer=buyer, statement=replace(new, lines=(odd, *old.lines[1:])))

    xml = fa3_xml(correction, earlier=[invoice], corrected_number="", now=NOW)
    schema().assertValid(etree.fromstring(xml))
    assert [grosze(xml, name) for name in ("P_13_1", "P_14_1", "P_13_3", "P_14_3")] == [-old.net, -old.vat, old.net, 7]
    assert texts(xml, "P_12") == ["23"] * len(old.lines) + ["5"] * len(old.lines)
    assert texts(xml, "P_8B")[len(old.lines)] == "0"
    assert "0,123456789" in texts(xml, "P_7")[len(old.lines)]
    assert "Zakład <A&B>" in texts(xml, "Nazwa")
    assert [plain(Decimal(text)) for text in ("1E+3", "-0.00", "0.72384", "1E-8")] == [
        "1000",
        "0",
        "0.72384",
        "0.00000001",
    ]

    correction.content = replace(correction.content, statement=replace(new, vat_percent=Decimal(19)))
    with pytest.raises(NotExpressible, match="no VAT rate of 19%"):
        fa3_xml(correction, earlier=[invoice], corrected_number="", now=NOW)
