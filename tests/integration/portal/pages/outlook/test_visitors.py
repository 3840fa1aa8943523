import io
import tempfile
import zipfile
from datetime import date

import pytest
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from marketdata.models import Import
from marketdata.periods import Period
from tests import oversize
from tests.factories import ppe
from tests.seasonal import meter_file, seasonal_house

COMPARE, APPLY = reverse("offer-comparison"), reverse("offer-application")
POINT = {"step": "send", "operator": "enea", "group": "G11", "phases": "3", "pv_kwp": "6,5", "own_use": "yes"}
FAR_APART = '<row><c r="A1"><v>1</v></c></row><row><c r="ZZ20000"><v>1</v></c></row>'
BALANCED = "Data; Strefa; Wartość kWh;Rodzaj;\n2026-02-03 1:00;T1;0,300;pobrana po zbilansowaniu;\n"
HEAD = "ppe,start,import_kwh,export_kwh\n"


def zipped(name, data):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return packed.getvalue()


def upload(client, data):
    return client.post(COMPARE, POINT | {"file": SimpleUploadedFile("dane.csv", data)}, follow=True)


def test_a_visitors_file_is_priced_and_kept_nowhere(client, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    imports = Import.objects.count()
    response = upload(client, zipped("a.csv", meter_file(seasonal_house(Period(date(2022, 1, 1), date(2023, 1, 1))))))
    assert response.context["ranking"].open[0].cost.choice.offer.storage
    assert response.request["PATH_INFO"] == reverse("offer-compared") and "no-store" in response["Cache-Control"]
    assert client.get(reverse("offer-compared")).context["ranking"].open == response.context["ranking"].open
    assert client.get(APPLY, {"choice": "standard G12"}).context["form"]["pv_kwp"].value() == "6,5"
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


@pytest.mark.parametrize("url", [COMPARE, APPLY])
def test_the_public_forms_are_rate_limited(client, settings, url):
    settings.ACCOUNT_RATE_LIMITS = {"compare_offers": "2/m/ip", "apply": "2/m/ip"}
    assert [client.post(url).status_code for _ in range(3)] == [200, 200, 429]
