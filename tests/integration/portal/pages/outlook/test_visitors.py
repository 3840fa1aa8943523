import io
import tempfile
import zipfile
from datetime import date

import pytest
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from billing.contracts.models import Contract, Customer, Point
from marketdata.models import Import
from marketdata.periods import Period
from portal.accounts.models import User
from portal.pages.offers.models import WaitingApplication
from tests import oversize
from tests.factories import add_contract, ppe
from tests.seasonal import meter_file, seasonal_house

COMPARE, APPLY = reverse("offer-comparison"), reverse("offer-application")
POINT = {"step": "send", "operator": "enea", "group": "G11", "phases": "3", "pv_kwp": "6,5", "own_use": "yes"}
APPLICATION = POINT | {
    "offer": "bundle-160",
    "start_date": "2026-08-01",
    "customer_type": "consumer",
    "name": "Anna <b>Próbna</b>",
    "address": "ul. Obca 7, 00-001 Warszawa",
    "contact_email": "Anna@example.com",
    "ppe": f"PL {ppe(7)}",
}
FAR_APART = '<row><c r="A1"><v>1</v></c></row><row><c r="ZZ20000"><v>1</v></c></row>'
BALANCED = "Data; Strefa; Wartość kWh;Rodzaj;\n2026-02-03 1:00;T1;0,300;pobrana po zbilansowaniu;\n"
HEAD = "ppe,start,import_kwh,export_kwh\n"


def zipped(name, data):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return packed.getvalue()


def upload(client, data):
    return client.post(COMPARE, POINT | {"file": SimpleUploadedFile("dane.csv", data)})


def test_a_visitors_file_is_priced_and_kept_nowhere(client, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    imports = Import.objects.count()
    response = upload(client, zipped("a.csv", meter_file(seasonal_house(Period(date(2022, 1, 1), date(2023, 1, 1))))))
    assert response.context["ranking"].open[0].cost.choice.offer.storage
    assert 'name="own_use" value="yes"' in response.text and "no-store" in response["Cache-Control"]
    assert (list(tmp_path.iterdir()), Session.objects.count(), Import.objects.count()) == ([], 0, imports)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"", "Nie umiemy odczytać"),
        (lambda: b"%PDF-1.7 \xff\x00", "Nie umiemy odczytać"),
        (lambda: zipped("a.csv", "abc" * 99)[:-30], "Nie umiemy odczytać"),
        (lambda: f"{HEAD}{ppe(1)},2026-01-01T00:00+01:00,dużo,0".encode(), "w wierszu 2"),
        (lambda: BALANCED.encode(), "„pobór” i „oddanie”"),
        (lambda: f"{HEAD}{ppe(1)},2099-01-01T00:00+01:00,1,0".encode(), "z datą w przyszłości"),
        (lambda: b"0" * (11 << 20), "To za dużo"),
        (lambda: zipped("a.zip", zipped("a.csv", b"0" * (41 << 20))), "To za dużo"),
        (lambda: oversize.xlsx(FAR_APART).head(1 << 20), "To za dużo"),
        (lambda: (HEAD + "\n".join(f"{ppe(n)},2026-01-01T00:00+01:00,1,0" for n in (1, 2))).encode(), "kilku punktów"),
        (lambda: meter_file(seasonal_house(Period.month_of(date(2026, 3, 1)))), "pełnych dni z odczytami: 31"),
    ],
)
def test_a_bad_file_is_refused_in_polish(client, make, words):
    assert words in upload(client, make()).text


def test_the_upload_still_needs_its_csrf_token():
    assert upload(Client(enforce_csrf_checks=True), b"x").status_code == 403


def test_an_application_reaches_staff_with_the_earlier_answers(client):
    assert "Mamy" in client.post(APPLY, APPLICATION, follow=True).text
    contract = Contract.objects.get()
    assert (contract.state, contract.customer.email, contract.point.ppe) == ("application", "anna@example.com", ppe(7))
    assert contract.application.answers["own_use"] is True and contract.application.objections == []


def test_a_known_point_and_address_get_the_same_answer_and_wait_for_a_clerk(client):
    known = add_contract(1, readings=None)
    before = list(Point.objects.values()), list(Customer.objects.values())
    stranger = client.post(APPLY, APPLICATION | {"ppe": known.point.ppe, "contact_email": known.customer.email})
    assert (list(Point.objects.values()), list(Customer.objects.values())) == before
    assert Contract.objects.count() == 1
    new = client.post(APPLY, APPLICATION | {"contact_email": known.customer.email})
    assert (stranger.status_code, stranger.url, stranger.content) == (new.status_code, new.url, new.content)
    assert known.customer.contracts.count() == 1

    waiting = WaitingApplication.objects.get()
    client.force_login(User.objects.create_superuser("staff@example.com"))
    assert "&lt;b&gt;Próbna" in client.get(reverse("admin:offers_waitingapplication_change", args=[waiting.pk])).text
    client.post(
        reverse("admin:offers_waitingapplication_changelist"), {"action": "take", "_selected_action": waiting.pk}
    )
    assert known.point.contracts.get(state="application").customer != known.customer
    assert not WaitingApplication.objects.exists() and before[0][0] in Point.objects.values()


def test_what_the_book_refuses_waits_and_leaves_nothing_half_written(client):
    assert client.post(APPLY, APPLICATION | {"offer": "standard"}).status_code == 302
    assert "statutory scheme" in WaitingApplication.objects.get().reason
    assert not Customer.objects.exists() and not Point.objects.exists()


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"ppe": ppe(7)[:-1]}, "ppe"),
        ({"name": "A\r\nBcc: b@example.com"}, "name"),
        ({"customer_type": "company"}, "tax_id"),
        ({"start_date": "2026-06-02"}, "start_date"),
        ({"group": "G12w"}, "group"),
        ({"pv_kwp": "NaN"}, "pv_kwp"),
    ],
)
def test_a_mistake_is_named(client, typed, field):
    assert list(client.post(APPLY, APPLICATION | typed).context["form"].errors) == [field]
    assert not Contract.objects.exists()


@pytest.mark.parametrize("url", [COMPARE, APPLY])
def test_the_public_forms_are_rate_limited(client, settings, url):
    settings.ACCOUNT_RATE_LIMITS = {"compare_offers": "2/m/ip", "apply": "2/m/ip"}
    assert [client.post(url).status_code for _ in range(3)] == [200, 200, 429]
