from datetime import date

import pytest
from django.urls import reverse

from billing.contracts.models import Seller
from marketdata.periods import Period
from portal.accounts.models import CustomerLink
from portal.pages.outlook.templatetags.outlook import whole_zl
from tests.factories import add_contract, bill
from tests.integration.portal.service.conftest import text
from tests.seasonal import seasonal_house

YEAR = Period(date(2025, 6, 1), date(2026, 6, 1))
PAGES = [reverse(name) for name in ("forecast", "storage-advice", "compare-offers")]
FORECAST, ADVICE, COMPARISON = PAGES


def add_house(number=1, **columns):
    columns = {"start": "2025-06-01", "billed_through": "2026-02-28", "offer": "balance-1to1-36"} | columns
    return add_contract(number, readings=seasonal_house(YEAR), **columns)


def test_the_forecast_starts_from_the_last_bill(client, sign_in):
    sign_in(add_house(offer="dynamic-1to1", start="2025-06-01"))
    last = bill()[-1].settlement
    response = client.get(FORECAST)
    bills = response.context["future"].bills
    assert (bills[0].period.start, bills[-1].period.last) == (date(2026, 6, 1), date(2027, 11, 30))
    assert bills[0].storage.total.opening == last.closing.stored_wh > 0
    assert "18 rachunków" in response.text and "Stawki dystrybucyjne znamy do 31.12.2026" in response.text


def test_consent_is_planned_withdrawn_and_given_with_its_record(client, sign_in):
    sign_in(contract := add_house())
    best = client.get(ADVICE).context["advice"].best_date
    assert "Włączy się sama" in client.post(ADVICE, {"given": "yes", "since": best}, follow=True).text
    assert "Wyłączona:" in client.post(ADVICE, {"given": "no"}, follow=True).text
    assert "Włączona:" in client.post(ADVICE, {"given": "yes"}, follow=True).text
    for stale in ({"given": "yes"}, {"given": "no", "since": "2026-03-01"}, {"given": "perhaps"}):
        assert "Nic nie zmieniliśmy" in client.post(ADVICE, stale, follow=True).text
    today = date(2026, 6, 3)
    assert list(contract.consents.order_by("pk").values_list("is_given", "since_date", "channel", "recorded_by")) == [
        (given, since, "portal", "customer") for given, since in ((True, best), (False, today), (True, today))
    ]


def test_only_the_holder_consents_and_only_for_their_own_contract(client, sign_in):
    theirs = add_contract(1)
    sign_in(own := add_contract(2))
    for url in PAGES:
        assert client.get(url, {"contract": theirs.pk}).status_code == 404
    assert client.post(f"{ADVICE}?contract={theirs.pk}", {"given": "yes"}).status_code == 404
    CustomerLink.objects.update(is_holder=False)
    assert "Zgadzam się" not in client.get(ADVICE).text
    assert client.post(ADVICE, {"given": "yes"}).status_code == 403
    assert not theirs.consents.exists() and not own.consents.exists()


@pytest.mark.parametrize("url", PAGES)
def test_an_earlier_holders_readings_are_no_history(client, sign_in, url):
    first = add_house(end="2026-03-31")
    sign_in(add_contract(2, ppe=first.point.ppe, start="2026-04-01", readings=None))
    assert "z 61 pełnych dni" in client.get(url).text


def test_a_real_seller_compares_no_sample_prices(client, sign_in):
    sign_in(add_house())
    assert "Cennik standardowy" in client.get(COMPARISON).text
    Seller.objects.update(is_sample=False)
    response = client.get(COMPARISON)
    assert "Cennik standardowy" not in response.text
    ranking = response.context["ranking"]
    assert ranking.own.cost.choice.group == "G12w"
    assert all(row.difference == row.cost.total - ranking.own.cost.total for row in ranking.open if row != ranking.own)
    assert {row.cost.choice.offer.code for row in ranking.closed} == {"dynamic-1to1", "balance-1to1-24"}


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"offer": "bundle-160", "group": "G11", "pv_kwp": "0"}, "około"),
        ({"offer": "standard", "prosumer_scheme": "net_metering"}, "Magazyn na koniec"),
        ({"offer": "standard", "prosumer_scheme": "net_billing_rce"}, "Brakuje nam potrzebnych cen rynkowych"),
        ({"offer": "spot-business", "group": "C11", "kt": "97", "contracted_kw": "12", "operator": "pge"}, "około"),
        ({"cycle_months": "12", "billed_through": ""}, "3 rachunki"),
        ({"end": "2026-05-31"}, "Nie mamy jeszcze czego"),
    ],
)
def test_every_kind_of_contract_has_its_pages(client, sign_in, columns, words):
    sign_in(add_house(**columns))
    assert words in client.get(FORECAST).text
    assert [client.get(url).status_code for url in PAGES[1:]] == [200, 200]


def test_a_later_advised_start_has_a_future_of_its_own(client, sign_in):
    sign_in(add_house())
    response = client.get(ADVICE)
    advice = response.context["advice"]
    assert advice.best_date > date(2026, 6, 3)
    advised = response.text.split("Jeśli skorzystasz z naszej rady")[1].split("</section>")[0]
    assert whole_zl(advice.best.due) in advised


def test_the_storage_page_agrees_with_the_dashboard_between_bills(client, sign_in):
    sign_in(add_house(offer="dynamic-1to1"))
    billed = bill(date(2026, 4, 30))[-1].settlement.closing.stored_wh
    dashboard, storage = (client.get(url) for url in ("/", "/storage/"))
    [(overview, _)] = storage.context["histories"]
    assert overview.state.stored_wh > billed
    assert all("Stan na 31 maja 2026" in text(page) for page in (dashboard, storage))
    assert "kończą się 30 kwietnia 2026" in text(storage)
