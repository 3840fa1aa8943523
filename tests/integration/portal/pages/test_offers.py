"""The pages under each offer, in each state of a contract, and for letters."""

from datetime import date

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from billing.contracts.models import Contract
from billing.delivery.pdf import pdfs
from billing.delivery.pdf.models import StoredPdf
from billing.invoices.content import Facts, Heading, Letter, Paragraph, Table
from billing.letters.operations import issue_debit_note, issue_letter
from foundation.text import Text
from marketdata.periods import Period
from portal.accounts.models import CustomerLink
from tests import offer_samples
from tests.factories import NOW, add_contract, bill
from tests.integration.portal.pages.test_views import read, zl

LETTER = Letter(
    Text("Zmiana <ceny>", "A new price"),
    (
        Heading(Text("Wyliczenie", "Working")),
        Paragraph(Text("Cena rośnie.", "The price rises.")),
        Facts(((Text("Od dnia", "From"), Text("1 lipca", "1 July")),)),
        Table((Text("Strefa", "Zone"), Text("Cena", "Price")), ((Text("dzień", "day"), Text("0,7852", "0.7852")),)),
    ),
)


def in_english(client):
    client.post(reverse("set_language"), {"language": "en"})


@pytest.mark.parametrize(
    ("make", "on_dashboard", "on_invoice"),
    [
        (offer_samples.spot, "Twoja cena energii 0,557125 zł/kWh", "463,0089,1255,000,00557,1250,557125"),
        (offer_samples.bundle, "183 kWh Przy limicie 260 kWh", "301,000 kWh31/51182,961 kWh"),
    ],
)
def test_a_point_without_pv_sees_its_own_figure_and_nothing_about_export(
    client, sign_in, make, on_dashboard, on_invoice
):
    sign_in(make())
    may = bill()[-1]
    dashboard, invoice = read(client, "dashboard"), read(client, "invoice", may.pk)
    assert on_dashboard in dashboard and on_invoice in invoice
    for absent in ("magazyn", "depozyt", "oddan", "bilansowani"):
        assert absent not in (dashboard + invoice).lower()
    assert ("rozlicza dystrybucję osobno" in invoice) == (make is offer_samples.bundle)
    assert "Nie masz depozytu" in read(client, "deposit") and "Nie masz wirtualnego" in read(client, "storage")


def test_a_deposit_has_its_card_its_history_and_english(client, sign_in):
    sign_in(offer_samples.net_billing(5, series="rce", readings=Period(date(2026, 3, 1), date(2026, 5, 1))))
    april = bill(date(2026, 4, 30))[-1]
    dashboard = read(client, "dashboard")
    assert "Depozyt prosumencki 1,82 zł" in dashboard and "Najstarsza część ważna do31.03.2027" in dashboard
    assert "Płatności Depozyt" in dashboard
    deposit = april.content.statement.deposit
    moves = " ".join(zl(one)[:-3] for one in (0, deposit.added, deposit.used, 0, 0, 182))
    assert f"Kwiecień 2026 {moves} Marzec 2026" in read(client, "deposit")
    in_english(client)
    page = read(client, "invoice", april.pk)
    assert "What the deposit is made of" in page and "1.82 zł" in page and "Sample prices" in page


def test_net_metering_has_a_history_with_its_factor_and_ages(client, sign_in):
    sign_in(offer_samples.net_metering(4))
    bill()
    page = read(client, "storage")
    assert "Oddana × 0,8" in page and "Maj 2026 31.05.202718,932 kWh" in page
    assert "Bonus" not in page and "Najstarsza część ważna do31.05.2027" in read(client, "dashboard")


def test_a_history_can_be_narrowed_only_to_a_contract_of_ones_own(client, sign_in):
    first, second, foreign = (add_contract(number) for number in (1, 2, 3))
    CustomerLink.objects.create(user=sign_in(first), customer=second.customer)
    page = read(client, "storage", contract=second.pk)
    assert second.point.ppe in page and first.point.ppe not in page
    assert "PPE" not in read(client, "storage", contract=foreign.pk)
    assert first.point.ppe in read(client, "storage", contract="9" * 30)


@pytest.mark.parametrize(
    ("state", "said"),
    [
        ("application", "Mamy Twój wniosek"),
        ("signed", "Sprzedaż planujemy od 1 sierpnia 2026"),
        ("withdrawn", "Odstąpiono od tej umowy"),
        ("rejected", "nie został przyjęty"),
    ],
)
def test_a_contract_that_is_not_supplied_says_where_it_stands(client, sign_in, state, said):
    sign_in(add_contract(start="2026-08-01", readings=None))
    Contract.objects.update(state=state)
    page = read(client, "dashboard")
    assert said in page and "pierwszą fakturą" not in page


def test_an_ended_contract_stays_readable_and_says_if_its_last_bill_is_to_come(client, sign_in):
    sign_in(add_contract(end="2026-05-20"))
    bill(date(2026, 4, 30))
    assert "Fakturę końcową wystawimy" in read(client, "dashboard")
    [last] = bill()
    page = read(client, "dashboard")
    assert "Umowa zakończona" in page and "Fakturę końcową" not in page and last.number.text in page


def test_letters_are_listed_and_shown_and_a_debit_note_is_owed(client, sign_in):
    contract = add_contract()
    sign_in(contract)
    [march] = bill(date(2026, 3, 31))
    about = {"contract": contract, "letter": LETTER, "now": NOW}
    notice = issue_letter(topic="price", key="a", **about)
    note = issue_debit_note(topic="exit_fee", key="b", amount=12_345, due_days=7, **about)
    assert f"{zl(march.due + 12_345)} Zapłać do 10 czerwca 2026 Łącznie z 2 dokumentów" in read(client, "dashboard")
    listed = read(client, "invoices")
    assert f"Zmiana &lt;ceny&gt; Zawiadomienie {notice.number} · 03.06.2026 PDF" in listed
    assert f"Nota obciążeniowa {note.number} · 03.06.2026 123,45 zł" in listed
    page = read(client, "invoice", notice.pk)
    assert "Wyliczenie Cena rośnie. Od dnia1 lipca StrefaCena dzień0,7852" in page and "zapłaty" not in page
    assert client.get(reverse("invoice_pdf", args=[note.pk])).content.startswith(b"%PDF")
    in_english(client)
    assert "123.45 zł Due date: 10 June 2026" in read(client, "invoice", note.pk)


def test_a_lost_pdf_is_explained_to_the_customer_and_logged_for_staff(client, sign_in, monkeypatch, caplog):
    sign_in(add_contract())
    [march] = bill(date(2026, 3, 31))
    pdfs.pdf_of(march)
    name = StoredPdf.objects.get().name
    default_storage.delete(name)
    monkeypatch.setattr(pdfs, "render_pdf", lambda page, variant: b"%PDF drawn by a later design")
    response = client.get(reverse("invoice_pdf", args=[march.pk]))
    assert response.status_code == 503 and "z kopii zapasowej" in response.text
    assert reverse("invoice", args=[march.pk]) in response.text
    assert name in caplog.text and name not in response.text
