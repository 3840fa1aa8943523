"""A household offer that joins two rules is data alone."""

from datetime import date
from decimal import Decimal

from django.urls import reverse
from msgspec.structs import replace

from foundation.text import Text
from marketdata import operations as marketdata
from marketdata.periods import Period
from tariffs.operations import publish_offer
from tariffs.queries import catalogue
from tests import factories
from tests.integration.portal.service.conftest import text
from tests.orders import review
from tests.seasonal import seasonal_house

YEAR = Period(date(2025, 6, 1), date(2026, 6, 1))


def test_it_is_billed_shown_forecast_compared_and_ordered(client, sign_in):
    spot = replace(catalogue().offer("spot-business").energy, kt=Decimal("71.3"))
    own = {"code": "spot-home", "name": Text("Giełdowa dla domu", "Spot at home"), "groups": ("G11",), "energy": spot}
    offer = replace(catalogue().offer("standard"), **own, price_list=False, sample=False, register_readings=False)
    publish_offer(offer, by="test", now=factories.NOW)
    prices = factories.exchange(YEAR, dear_days=())
    marketdata.store_prices({"fixing1": prices, "rce": prices}, now=factories.NOW)
    dates = {"start": "2025-06-01", "billed_through": "2026-02-28", "readings": seasonal_house(YEAR)}
    contract = factories.add_contract(offer="spot-home", group="G11", prosumer_scheme="net_billing_rce", **dates)

    may = factories.bill()[-1]
    statement = may.content.statement
    [energy] = [line for line in statement.lines if line.code == "energy"]
    assert energy.price == Decimal("0.50747")  # 431.17 + 71.30 + 5.00 of excise
    assert statement.credits[0].code == "deposit" and statement.due < statement.gross

    sign_in(contract)
    page = text(client.get(reverse("invoice", args=[may.pk])))
    assert "431,17" in page and "Depozyt" in page and "Depozyt" in text(client.get(reverse("dashboard")))
    forecast = client.get(reverse("forecast")).context
    assert forecast["held"] is None and all(one.spot and one.deposit for one in forecast["future"].bills)
    assert client.get(reverse("compare-offers")).context["ranking"].own.cost.choice.offer.code == "spot-home"
    client.logout()
    page = text(review(client, offer="spot-home", prosumer_scheme="net_billing_rce"))
    assert "71,3" in page and "Zamówienie z obowiązkiem zapłaty" in page
