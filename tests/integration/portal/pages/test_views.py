import re
from datetime import date, timedelta

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils.html import strip_tags
from django.views.defaults import server_error

from billing.contracts.models import Customer
from billing.presentation import formats
from billing.settlement.models import Hold
from marketdata.periods import Period
from portal.accounts.models import CustomerLink
from portal.pages import views
from tests.factories import NOW, add_contract, add_readings, bill, household

MARCH, MAY = Period.month_of(date(2026, 3, 1)), Period.month_of(date(2026, 5, 1))


def plain(text):
    return " ".join(text.split())


def read(client, name, *args, **query):
    response = client.get(reverse(name, args=args), query)
    assert response.status_code == 200
    return plain(strip_tags(response.text))


def zl(grosze, **options):
    return plain(formats.money(grosze, language="pl", **options))


def kwh(wh):
    return plain(formats.energy(wh, language="pl"))


@pytest.fixture
def contract(sign_in):
    contract = add_contract()
    sign_in(contract)
    return contract


def test_the_dashboard_says_how_much_by_when_where_and_what_is_stored(client, contract):
    documents = bill()
    may = documents[-1].content
    page = read(client, "dashboard")
    assert f"Do zapłaty {zl(sum(one.due for one in documents))} Zapłać do 17 czerwca 2026" in page
    assert formats.account_number(may.bank_account) in page
    stored = may.statement.closing.storage
    assert f"{kwh(sum(stored.values()))} kWh Stan na 31 maja 2026" in page
    assert f"Strefa szczytowa{kwh(stored['peak'])} kWh Strefa pozaszczytowa{kwh(stored['off_peak'])} kWh" in page
    assert "Termin wykorzystania31.08.2028" in page
    assert f"Maj 2026{kwh(may.statement.import_wh)}{kwh(may.statement.export_wh)}" in page
    assert "wygaśnie" not in page and "Sprzedawca przykładowy" in page


def test_the_date_to_pay_by_is_the_nearest_still_ahead(client, contract, time_machine):
    [march] = bill(MARCH.last, now=NOW - timedelta(days=7))
    later = bill()
    assert "Zapłać do 10 czerwca 2026" in read(client, "dashboard")
    time_machine.shift(timedelta(days=7))
    assert "po terminie" not in read(client, "dashboard").lower()
    time_machine.shift(timedelta(days=1))
    page = read(client, "dashboard")
    assert f"Po terminie: {zl(march.due)}, najstarszy termin minął 10 czerwca 2026" in page
    assert f"Pozostałe {zl(sum(one.due for one in later))} zapłać do 17 czerwca 2026" in page
    time_machine.shift(timedelta(days=22))
    client.force_login(CustomerLink.objects.get().user)
    assert "Terminy płatności minęły: pierwszy 10 czerwca 2026, ostatni 1 lipca 2026" in read(client, "dashboard")


@pytest.mark.parametrize(("days_left", "warned"), [(91, False), (90, True)])
def test_the_dashboard_warns_before_storage_lapses(client, contract, sign_in, time_machine, days_left, warned):
    bill()
    time_machine.move_to(NOW.replace(2028, 8, 31) - timedelta(days=days_left))
    sign_in(contract)
    assert ("po 31 sierpnia 2028, wygaśnie" in read(client, "dashboard")) == warned


def test_a_held_bill_gets_a_calm_note_without_the_technical_reason(client, sign_in):
    sign_in(add_contract(readings=MARCH))
    bill()
    page = read(client, "dashboard")
    assert "Fakturę za okres od 1 kwietnia 2026 wystawimy później" in page
    assert Hold.objects.get().reason not in page


def test_before_the_first_bill_the_pages_say_what_will_come(client, sign_in):
    sign_in(add_contract(readings=None))
    assert "Nie masz nic do zapłaty" in read(client, "dashboard")
    assert "kWh" not in read(client, "dashboard")
    assert "Nie ma jeszcze faktur" in read(client, "invoices")
    assert "Nie ma jeszcze żadnego rozliczenia" in read(client, "storage")


def test_storage_that_was_taken_over_shows_before_the_first_bill(client, sign_in):
    sign_in(add_contract(readings=None, billed_through="2026-04-30", opening_storage_kwh="peak=100.001 off_peak=20.5"))
    assert "120,501 kWh Stan na 30 kwietnia 2026" in read(client, "dashboard")


def test_one_user_sees_several_customers_each_with_its_own_amount(client, contract):
    second = add_contract(2, group="G11")
    CustomerLink.objects.create(user=CustomerLink.objects.get().user, customer=second.customer)
    documents = bill()
    page = read(client, "dashboard")
    for one in (contract, second):
        assert f"{one.customer} {zl(sum(each.due for each in documents if each.contract == one))}" in page
        assert one.point.ppe in page


def test_an_invoice_shows_its_lines_credits_and_energy(client, contract):
    [march] = bill(MARCH.last)
    statement, page = march.content.statement, read(client, "invoice", march.pk)
    assert statement.credits and statement.bonus.days
    for amount in [*(line.net for line in statement.lines), *(-credit.amount for credit in statement.credits)]:
        assert zl(amount) in page
    for zone in statement.energy:
        assert " ".join(map(kwh, (zone.raw_import_wh, zone.raw_export_wh, zone.import_wh, zone.export_wh))) in page
    assert f"Do zapłaty{zl(march.due)}" in page and "09.03.2026" in page


def test_a_correction_shows_the_difference_and_the_history_follows_it(client, contract):
    may = bill()[-1]
    add_readings(contract.point.ppe, household(MAY, seed=5, sun_wh=1100))
    [correction] = bill()
    page = read(client, "invoice", correction.pk)
    assert f"To korekta faktury {may.number}" in page
    assert f"Zostało do zapłaty za ten okres {zl(may.due + correction.due)}" in page
    changed = read(client, "explain_change", correction.pk)
    assert (
        "Dlaczego skorygowaliśmy" in changed and zl(may.due) in changed and zl(correction.due, signed=True) in changed
    )
    assert f"Aktualne rozliczenie okresu: {correction.number}" in read(client, "invoice", may.pk)
    history = read(client, "storage")
    assert re.findall(r"(\w+) 2026 (?:Korekta )?\d", history) == ["Maj", "Kwiecień", "Marzec"]
    assert kwh(correction.content.statement.storage.total.exported) in history
    assert kwh(may.content.statement.storage.total.exported) not in history


def test_the_list_is_paged_newest_first(client, contract, monkeypatch):
    monkeypatch.setattr(views, "DOCUMENTS_A_PAGE", 2)
    march, april, may = (document.number.text for document in bill())
    assert re.findall(r"PDF (\S+)", read(client, "invoices", page="x")) == [may, april]
    assert re.findall(r"PDF (\S+)", read(client, "invoices", page=2)) == [march]
    assert "3 dokumenty" in read(client, "invoices")


@pytest.mark.parametrize("page", ["dashboard", "invoices", "storage"])
def test_queries_do_not_grow_with_history(client, contract, page):
    counts = []
    for through in (MARCH.last, MAY.last):
        bill(through)
        with CaptureQueriesContext(connection) as queries:
            read(client, page)
        counts.append(len(queries))
    assert counts[1] <= counts[0]  # The dashboard asks less once no day is left to price.


def test_names_stay_text_and_pages_have_no_inline_code(client, contract):
    [march] = bill(MARCH.last)
    Customer.objects.update(name="<script>alert(1)</script>")
    assert "&lt;script&gt;" in client.get("/").text
    for url in ("/", reverse("account"), reverse("storage"), reverse("invoice", args=[march.pk])):
        assert not re.search(
            r'<script(?![^>]* src="/static/)|<style| style=| on\w+=|(src|href)="(https?:)?//', client.get(url).text
        )


def test_polish_until_the_visitor_chooses_english(client, contract):
    assert "Do zapłaty" in client.get("/", headers={"accept-language": "en"}).text
    page = client.post(reverse("set_language"), {"language": "en", "next": "/"}, follow=True).text
    assert "Amount due" in page and '<html lang="en">' in page


def test_errors_are_explained_and_the_last_resort_needs_no_database(client, contract, rf, django_assert_num_queries):
    missing = client.get(f"/invoices/{10**30}/")
    assert missing.status_code == 404 and "Nie ma takiej strony" in missing.text
    stale = Client(enforce_csrf_checks=True).post(reverse("account_login"))
    assert stale.status_code == 403 and "Formularz wygasł" in stale.text
    with django_assert_num_queries(0):
        assert "Coś poszło nie tak" in server_error(rf.get("/")).text
