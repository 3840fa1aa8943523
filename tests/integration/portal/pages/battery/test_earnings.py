from datetime import date
from io import BytesIO

from django.urls import reverse
from pypdf import PdfReader

from billing.battery import telemetry
from billing.contracts.models import Contract
from billing.delivery.pdf.pdfs import pdf_of
from billing.lifecycle.models import Ending
from marketdata.periods import Period
from marketdata.telemetry import Telemetry
from tests.factories import SPRING, bill, ppe
from tests.integration.portal.pages.battery.steps import words
from tests.pricing import meter

MARCH, APRIL, MAY = SPRING.months()


def cycle(days, *, kwh=9, charge_day=8, discharge_day=9):
    """The 9th is dear, and the 8th is not."""
    month = f"{days.start:%Y-%m}"
    moves = {f"{month}-{charge_day:02} 03:00": (kwh * 1000, 0), f"{month}-{discharge_day:02} 19:00": (0, kwh * 1000)}
    telemetry.store(ppe(1), Telemetry(meter(moves).window(days.hours)))


def page(client, contract, name, **query):
    return client.get(reverse(f"battery_{name}", args=[contract.pk]), query)


def printed(document):
    return " ".join(" ".join(one.extract_text() for one in PdfReader(BytesIO(pdf_of(document))).pages).split())


def test_a_running_month_marks_what_is_missing_but_not_what_is_still_ahead(client, contract):
    cycle(Period.through(MAY.start, date(2026, 5, 18)))
    text = words(page(client, contract, "earnings"))
    assert "Jeszcze nierozliczony" in text and "Razem 9,000 9,000 4,34" in text
    assert "Twój udział dotąd 2,17 zł" in text
    assert "18.05.2026 0,000 0,000 0,00 19.05.2026 Brak danych: 24 godz. – – –" in text
    assert "20.05.2026 Brak danych: 12 godz. – – – Razem" in text
    assert "19:00 913,03 0,000 9,000 8,2173" in words(page(client, contract, "day", date="2026-05-09"))


def test_a_day_with_no_price_waits_and_the_autumn_hour_is_told_apart(client, contract, time_machine):
    time_machine.move_to(date(2026, 10, 28))
    client.force_login(contract.customer.user_links.get().user)
    cycle(Period.through(date(2026, 10, 1), date(2026, 10, 26)))
    assert "08.10.2026 Czekamy na ceny – – – " in words(page(client, contract, "earnings"))
    text = words(page(client, contract, "day", date="2026-10-25"))
    assert "02:00 (czas letni)" in text and "02:00 (czas zimowy)" in text


def test_only_the_contracts_own_days_are_shown(client, contract):
    cycle(MARCH)
    Contract.objects.update(start_date=date(2026, 3, 9), end_date=date(2026, 4, 10))
    assert "Razem 0,000 9,000 8,22" in words(page(client, contract, "earnings", month="2026-03"))
    for day in ("2026-03-08", "2026-04-11", "2026-02-30", "9999-12-31", "x"):
        assert page(client, contract, "day", date=day).status_code == 404
    for month in ("2026-02", "2026-05", "9999-12", "0001-01"):
        assert page(client, contract, "earnings", month=month).status_code == 404
    assert "Ostatni dzień umowy to 10.04.2026" in words(page(client, contract, "backups"))


def test_missing_data_is_marked_on_the_invoice_and_its_correction_shows_the_wallet(client, contract):
    [invoice] = bill(MARCH.last)
    assert "Przedziały bez danych z baterii: 2 972 (743 godz.)" in printed(invoice)
    assert "Praca baterii – – – – – 0,00" in words(client.get(reverse("invoice", args=[invoice.pk])))
    cycle(MARCH)
    [correction] = bill(MARCH.last)
    assert "Udział w zysku z baterii 0,00 2,17 +2,17" in printed(correction)
    text = words(client.get(reverse("invoice", args=[correction.pk])))
    assert (
        "Po korekcie 0,00 2,17 0,00 2,17 0,00 0,00" in text and "Praca baterii 9,000 9,000 8,22 3,88 4,34 2,17" in text
    )
    assert "Wynik 4,34 zł, Twój udział 2,17 zł" in words(page(client, contract, "wallet"))
    assert "Jeszcze nierozliczony" not in words(page(client, contract, "earnings", month="2026-03"))
    pdf, csv = (client.get(reverse(f"battery_statement_{kind}", args=[correction.pk])) for kind in ("pdf", "csv"))
    assert pdf.content.startswith(b"%PDF") and "8,21727" in csv.text


def test_a_loss_is_shown_and_not_charged(contract):
    cycle(MARCH, charge_day=9, discharge_day=10)
    text = printed(*bill(MARCH.last))
    assert "3,88 8,22 −4,34 0,00" in text and "Stratą Cię nie obciążamy" in text


def test_a_correction_of_the_wallet_alone_says_so_and_shows_the_payout(contract):
    Contract.objects.update(end_date=MARCH.last)
    cycle(MARCH, kwh=9000)
    bill(MARCH.last)
    cycle(MARCH, kwh=9001)
    [correction] = bill(MARCH.last)
    text = printed(correction)
    assert correction.number.series == "KM" and "Korekta portfela baterii" in text
    assert "Wypłata na konto klienta" in text and "resztę portfela" in text


def test_an_ending_before_supply_names_who_ended_it(client, contract):
    Contract.objects.update(state=Contract.State.WITHDRAWN)
    Ending.objects.create(contract=contract, cause=Ending.Cause.SELLER_NOTICE, notice_date=MARCH.start)
    client.cookies["django_language"] = "en"
    text = words(client.get(reverse("dashboard")))
    assert "We gave notice" in text and "You withdrew" not in text and "Battery" not in text
    Ending.objects.update(cause=Ending.Cause.WITHDRAWAL)
    assert "You withdrew" in words(client.get(reverse("dashboard")))
