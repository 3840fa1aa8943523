from datetime import date
from decimal import Decimal
from html import unescape
from io import BytesIO

import msgspec
import pytest
from django.utils import translation
from django.utils.html import strip_tags
from pypdf import PdfReader

from billing.contracts.models import Customer
from billing.delivery.pdf.invoice import page_of
from billing.delivery.pdf.payment_code import qr_svg
from billing.delivery.pdf.rendering import render_html, render_pdf
from billing.presentation import formats
from foundation.text import Text
from marketdata.periods import Period
from tariffs.engine.statement import Indexation, PriceChange
from tests import factories
from tests.handmade import ACCOUNT, SELLER, correction, invoice, statement

pytestmark = pytest.mark.django_db


def html(document):
    return render_html(page_of(document))


def words(document):
    return " ".join(unescape(strip_tags(html(document).replace("<", " <"))).split())


def test_a_busy_invoice_is_two_small_pages_with_the_answers_on_the_first():
    change = PriceChange("peak", Decimal("0.7665"), Decimal("0.8048"))
    indexation = Indexation(date(2025, 10, 1), Decimal("1.05"), Text("Średnia notowań to 104,89%.", ""), (change,))
    document = invoice(statement(bonus_days=31, indexations=(indexation,), estimated_hours=25))
    with translation.override("en"):
        pdf = render_pdf(page_of(document))
    first, second = (" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(pdf)).pages)
    assert len(pdf) < 80_000
    for answer in (
        "221,31 zł",
        "17 listopada 2025",
        "61 1090 1014 0000 0712 1981 2874",
        "156,285 kWh",
        "31 marca 2027",
    ):
        assert answer in first
    assert "bez odczytu: 25" in first
    for detail in ("31.10", "54,498 kWh × 10% = 5,450 kWh", "104,89%", "było 0,7665", "Ostatnie 13 miesięcy"):
        assert detail in second
    assert "DOKUMENT PRZYKŁADOWY" in first and "DOKUMENT PRZYKŁADOWY" in second


def test_every_figure_can_be_checked_and_what_the_law_asks_is_there():
    text = words(invoice())
    for expected in (
        "Energia czynna szczytowa 72,585 kWh 0,8048 23% 58,42",
        "312,556 kWh 0,03212 23% 10,04",
        "układ 3-fazowy 15/31 mies. 10,34 23% 5,00",
        "Razem netto 224,61 zł VAT 23% 51,66 zł Razem brutto 276,27 zł",
        "−50,18 zł Do zapłaty 226,09 zł",
        "Razem 325,332 238,676 312,556 225,900",
        "Razem 160,504 225,900 1,885 239,971 0,000 0,000 148,318",
        "NIP 1234563218",
        "Rodzaj odczytu: zdalny",
        "rok temu 283,022 kWh",
        "Ostatnie 12 miesięcy 3 425,798 kWh",
        "akcyzę: 1,56 zł od 312,556 kWh",
        SELLER.fuel_mix,
        "Gdy cena zmienia się",
        "w ciągu 14 dni",
    ):
        assert expected in text


def test_the_code_pays_this_invoice_and_is_absent_when_nothing_is_due():
    document = invoice()
    assert qr_svg(f"1234563218|PL|{ACCOUNT}|022609|Przykładowa Energia|{document}|||") in html(document)
    paid = html(invoice(statement(due=0)))
    assert 'class="qr"' not in paid and "nie wymaga wpłaty" in paid


def test_sections_without_data_are_left_out_and_unknown_is_not_zero():
    plain = statement(storage=None, bonus=None, is_prosumer=False, last_year_import_wh=None)
    text = words(invoice(plain, seller=msgspec.structs.replace(SELLER, is_sample=False)))
    for absent in ("W magazynie", "Wirtualny magazyn", "Bonus", "bilansowani", "Indeksacja", "Dokument przykładowy"):
        assert absent not in text
    assert "rok temu brak danych" in text


def test_names_stay_text_and_stay_as_issued():
    customer = Customer.objects.create(name='<img src="x"> & Syn', address="Polna 1")
    document = invoice(customer=customer)
    Customer.objects.update(name="Ktoś Inny")
    assert "&lt;img src=&quot;x&quot;&gt; &amp; Syn" in html(document)


def test_a_second_correction_names_the_invoice_and_starts_from_the_first():
    original = invoice()
    first = correction(original, statement(peak_wh=190_001))
    second = correction(first, statement())
    assert "Na Twoją korzyść 29,77 zł" in words(first)
    text = words(second)
    for expected in (
        f"Faktura korygująca nr {second}",
        f"Dotyczy faktury {original}",
        f"Poprzednia korekta {first}",
        "Operator poprawił odczyty.",
        "Do dopłaty 29,77 zł",
        "51,239 kWh × 0,8048 41,24 72,585 kWh × 0,8048 58,42 +17,18",
        "Netto w stawce 23% 200,41 224,61 +24,20 VAT 23% 46,09 51,66 +5,57",
    ):
        assert expected in text


def test_a_change_of_vat_rate_shows_both_rates():
    text = words(correction(invoice(), statement(vat_percent=Decimal(5), vat=1_123, gross=23_584)))
    assert "VAT 23% 51,66 0,00 −51,66 Netto w stawce 5% 0,00 224,61 +224,61 VAT 5% 0,00 11,23 +11,23" in text


def test_a_cancelled_period():
    text = words(correction(invoice(), None))
    for expected in ("anulowane w całości", "01.10.2025 – 31.10.2025", "Należność za okres 226,09 0,00 −226,09"):
        assert expected in text


def test_a_storage_correction_is_not_a_vat_invoice():
    text = words(correction(invoice(), statement(opening_wh=99_000), series="KM"))
    assert "Korekta stanu magazynu" in text and "Magazyn na końcu okresu 148,318 126,815 −21,503" in text
    assert "Faktura korygująca" not in text and "Razem brutto" not in text


def test_documents_from_real_billing_show_their_own_figures():
    factories.open_book()
    contract = factories.add_contract(start="2026-03-17", spend_storage="yes")
    issued = factories.bill()
    march = Period(date(2026, 3, 17), date(2026, 4, 1))
    factories.add_readings(contract.point.ppe, factories.household(march, seed=5))
    corrections = factories.bill()
    assert len(issued) == 3 and corrections
    assert "15/31 mies." in words(issued[0])
    for document in (*issued, corrections[0]):
        text, billed = words(document), document.content.statement
        figures = [formats.amount(line.net, language="pl") for line in billed.lines]
        figures += [formats.money(amount, language="pl") for amount in (billed.vat, billed.gross, billed.due)]
        figures.append(formats.kwh(billed.closing.stored_wh, language="pl"))
        assert [figure for figure in figures if figure.replace(formats.NBSP, " ") not in text] == []
