from datetime import date
from io import BytesIO

import pytest
from pypdf import PdfReader

from billing.delivery.pdf.rendering import Page, own_asset, render_pdf
from billing.invoices.content import BuyerDetails
from tests.handmade import SELLER

POINTS_A_MM = 72 / 25.4


def letter(
    name="Jan Przykładowy", address="ul. Polna 1, 00-001 Warszawa", template="documents/letterhead.html", **context
):
    buyer = BuyerDetails("00000001", name, address, "consumer")
    return Page(
        template=template,
        title="Zawiadomienie",
        issue_date=date(2025, 1, 2),
        seller=SELLER,
        buyer=buyer,
        context=context,
    )


@pytest.mark.parametrize(("name_length", "street_length"), [(15, 12), (45, 38), (100, 83), (200, 163), (200, 280)])
def test_the_address_stays_in_the_envelope_window(name_length, street_length):
    name, street = ("Wspólnota Przykładowa " * 10)[:name_length], ("Przykładowa " * 25)[:street_length]
    page = PdfReader(BytesIO(render_pdf(letter(name, f"{street}, 44-100 Gliwice")))).pages[0]
    found = []

    def visit(text, cm, tm, *_):
        if "44-100" in text:
            x, y = tm[4] * cm[0] + cm[4], tm[5] * cm[3] + cm[5]
            found.append((x / POINTS_A_MM, 297 - y / POINTS_A_MM))

    page.extract_text(visitor_text=visit)
    [(left, down)] = found
    assert left == pytest.approx(118, abs=1)
    assert 55 < down < 81


def test_only_the_documents_own_assets_can_be_loaded(settings, tmp_path):
    folder = settings.ASSETS_DIR / "static" / "documents"
    assert own_asset((folder / "document.css").as_uri()).is_file()
    for url in ((tmp_path / "other.css").as_uri(), f"{folder.as_uri()}/%2e%2e/other.css", "data:text/css,p{}"):
        with pytest.raises(ValueError, match="only files under"):
            own_asset(url)


def test_a_template_that_names_another_file_is_not_drawn(settings, tmp_path):
    (tmp_path / "other.css").write_text("p {}")
    (tmp_path / "letter.html").write_text('<link rel="stylesheet" href="{{ url }}">')
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": [tmp_path]}]
    with pytest.raises(ValueError, match="only files under"):
        render_pdf(letter(template="letter.html", url=(tmp_path / "other.css").as_uri()))
