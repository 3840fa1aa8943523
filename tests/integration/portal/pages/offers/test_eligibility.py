from datetime import UTC, date, datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from msgspec.structs import replace

from billing.backoffice.setup import load_shipped
from billing.contracts.models import Seller
from foundation.text import Text
from tariffs.catalogue.conditions import Conditions
from tariffs.operations import publish_offer
from tariffs.queries import catalogue

NOW = datetime(2026, 10, 25, 12, tzinfo=UTC)
HOME = {
    **{"customer_type": "consumer", "operator": "pge", "group": "G12w", "voltage_kv": "0.4", "own_use": "yes"},
    **{"household": "yes", "pv_kwp": " 6,37 ", "pv_from_group": "no", "battery_kwh": "14.2", "arrears": "no"},
    **{"battery_from_group": "yes", "battery_order_date": "07.01.2026", "app_connected": "yes", "internet": "yes"},
    "clean_air_prefinancing": "no",
}
FIRM = {
    **{"customer_type": "company", "group": "C11", "cycle_months": "1", "household": "no", "energy_business": "no"},
    **{"remote_read": "yes", "other_offer": "no", "email": "yes"},
}


@pytest.fixture(autouse=True)
def seller(db, monkeypatch):
    monkeypatch.setattr("django.utils.timezone.now", lambda: NOW)
    load_shipped(sample_seller=True, now=NOW)


@pytest.fixture
def ask(client):
    return lambda answers: client.post(reverse("eligibility"), answers, follow=True)


def fitting(response):
    return {offer.name: dict(offer.rows) for offer in response.context["results"].fitting}


def publish(code, /, **changes):
    publish_offer(replace(catalogue().offer(code), **changes), by="test", now=NOW)


def test_a_consumer_sees_what_fits_first_with_gross_prices_and_nothing_is_stored(ask):
    with CaptureQueriesContext(connection) as queries:
        response = ask(HOME)
    # The rate limit counts the visit in the cache's table.
    others = [query["sql"] for query in queries if "bilans_cache" not in query["sql"]]
    assert {sql.split()[0] for sql in others} - {"SAVEPOINT", "RELEASE"} == {"SELECT"}
    assert set(response.client.cookies) == {"csrftoken", "offer_answers"} and "no-store" in response["Cache-Control"]
    assert fitting(response)["Dynamiczna 1:1"] == {
        "Energia, strefa: szczytowa": "0,9700 zł/kWh",
        "Energia, strefa: pozaszczytowa": "0,7499 zł/kWh",
        "Opłata za obsługę": "24,99 zł/rozpoczęty mies.",
        "Faktura papierowa": "19,99 zł",
        "Czas trwania umowy": "30 miesięcy",
        "Niewykorzystane kWh przepadają": "co 30 miesięcy i na koniec",
        "Opłata za wcześniejsze odejście": "nasza bezpośrednia strata",
    }
    battery = next(rows for rows in fitting(response).values() if "Twój udział w zysku z magazynu" in rows)
    assert (battery["Twój udział w zysku z magazynu"], battery["Bezpłatne zasilania awaryjne w roku"]) == ("50%", "15")
    assert "pasują 4 oferty" in response.text
    assert response.text.index("Dynamiczna 1:1") < response.text.index("Twoja grupa to G12w.")


def test_a_firm_sees_net_prices_and_needs_a_way_to_be_reached(ask):
    response = ask(FIRM)
    assert fitting(response)["Cennik standardowy"]["Energia, strefa: całodobowa"] == "0,7800 zł/kWh"
    assert "Spot dla firm" in fitting(response) and "Ceny są netto" in response.text
    assert "Nie podajesz żadnego z nich." in ask(FIRM | {"email": "no"}).text


def test_a_bundle_shows_its_guarantees(ask):
    offers = ask(HOME | {"group": "G13"}).context["results"].fitting
    assert offers[0].rows[0] == ("Opłata miesięczna, w tym 120 kWh", "48,63 zł/mies.")
    assert offers[0].guarantees["12 miesięcy"][0][1] == "43,25 zł/mies."
    assert "W tej ofercie nie płacimy za energię oddaną do sieci." in offers[0].notes


def test_every_failure_is_explained_in_the_visitors_language(ask, client, settings):
    answers = HOME | {"pv_kwp": "20,01", "battery_kwh": "25,5"}
    assert all(words in ask(answers).text for words in ("Twoja ma 20,01 kWp.", "Twój ma 25,5 kWh."))
    client.cookies[settings.LANGUAGE_COOKIE_NAME] = "en"
    assert all(words in ask(answers).text for words in ("Yours has 20.01 kWp.", "What is your tariff group?"))


def test_only_questions_that_could_make_an_offer_fit_are_asked_again(ask):
    response = ask(HOME | {"internet": ""})
    assert [field.name for field in response.context["open_fields"]] == ["internet"]
    assert "Dynamiczna 1:1" not in fitting(response)


def test_knowing_nothing_refuses_nothing(ask):
    results = ask({}).context["results"]
    assert results.undecided and not results.fitting and not results.refused


@pytest.mark.parametrize(
    "bad",
    [{"pv_kwp": "<b>8"}, {"battery_kwh": "-1"}, {"pv_order_date": "2026-02-30"}, {"group": "X"}, {"arrears": "?"}],
)
def test_a_bad_answer_is_pointed_out_and_the_rest_are_kept(ask, bad):
    response = ask(HOME | bad)
    assert list(response.context["form"].errors) == list(bad)
    assert f'href="#id_{next(iter(bad))}"' in response.text
    assert 'value="pge" selected' in response.text and "<b>8" not in response.text


def test_a_real_seller_shows_only_its_own_prices_in_force(ask):
    Seller.objects.update(is_sample=False)
    publish("standard", sample=False, effective_from=date(2026, 10, 26), name=Text("Od jutra", "From tomorrow"))
    assert not {"Cennik standardowy", "Od jutra"} & set(fitting(ask(HOME)))
    publish("standard", effective_from=date(2026, 10, 25), name=Text("<i>Nasz</i>", "Ours"))
    assert "&lt;i&gt;Nasz" in ask(HOME).text


def test_offers_off_sale_and_their_questions_are_left_out(ask, client):
    ended = Conditions(last_sale_date=date(2026, 10, 24))
    assert "Czyste Powietrze" in client.get(reverse("eligibility")).text
    publish("dynamic-1to1", conditions=ended)
    assert not any(words in ask(HOME).text for words in ("Czyste Powietrze", "Dynamiczna"))
    for offer in catalogue().latest_offers():
        publish(offer.code, conditions=ended)
    assert "nie mamy żadnej oferty" in ask(HOME).text


def test_the_results_outlive_back_and_a_change_of_language(ask, client):
    results = ask(HOME).request["PATH_INFO"]
    english = client.post(reverse("set_language"), {"language": "en", "next": results}, follow=True)
    assert "4 offers fit your answers" in english.text
    assert 'value="6,37"' in client.get(reverse("eligibility")).text
    assert not fitting(ask(dict.fromkeys(HOME, "")))
