from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.settlement.gaps.models import Decision
from marketdata.market import IndexValue
from marketdata.operations import store_indices, store_prices
from marketdata.periods import Period
from tests import factories
from tests.integration.billing.settlement.gaps.steps import with_hole, with_spike
from tests.integration.portal.staff.steps import sign_in_with, url
from tests.integration.portal.staff.test_pages import INLINE_CODE


@pytest.fixture
def point(book, time_machine):
    time_machine.move_to(factories.NOW)
    contract = factories.add_contract(readings=with_spike(readings=with_hole(hours=54)))
    factories.bill()
    return contract.point


def confirm(client, address, preview, **more):
    return client.post(address, {"previewed": preview.context["previewed"], **more}, follow=True)


def test_the_calendar_tells_each_kind_of_day_and_what_lies_behind_it(admin_client, point):
    factories.add_readings(point.ppe, factories.household(Period(date(2026, 3, 29), date(2026, 3, 30)), seed=5))
    page = admin_client.get(url("contracts_point_coverage", point.pk)).text
    days = ["03-28: complete", "03-29: revised", "04-14: partial", "04-15: missing", "04-21: doubtful"]
    assert all(f'aria-label="2026-{day}"' in page for day in days)
    assert "2026-02-28" not in page and not INLINE_CODE.search(page)
    day = admin_client.get(url("contracts_point_coverage_day", point.pk), {"period": "2026-03-29"})
    assert [layer.cover for layer in day.context["layers"]] == ["complete", "revised"] and "23 of 23 hours" in day.text
    for name, query in (("coverage", "year=x"), ("coverage_day", "period=9999-12-31"), ("estimate", "at=x")):
        assert admin_client.get(f"{url(f'contracts_point_{name}', point.pk)}?{query}").status_code == 404


def test_prices_and_indices_have_calendars(admin_client, point):
    store_prices({"fixing1": factories.exchange(dear_days=(9,))}, now=factories.NOW)
    figures = [("2026-01", "551.96", 2), ("2026-01", "549.01", 3), ("2026-03", "191.95", 4)]
    store_indices([IndexValue("rcem", p, Decimal(v), date(2026, m, 11)) for p, v, m in figures], now=factories.NOW)
    address = url("gaps_marketcoverage_changelist")
    page = admin_client.get(address).text
    assert all(f"2026-{day}" in page for day in ("02-28: missing", "03-20: complete", "03-21: revised"))
    page = admin_client.get(address, {"series": "rcem"}).text
    assert all(f"2026-{month}" in page for month in ("01: revised", "02: missing", "03: complete"))
    assert "549.01" in admin_client.get(address, {"series": "rcem", "period": "2026-01"}).text
    assert "913.03 zł/MWh" in admin_client.get(address, {"series": "fixing1", "period": "2026-03-21"}).text


def test_staff_estimate_a_hole_and_accept_a_value_from_the_points_page(admin_client, point):
    page = admin_client.get(url("contracts_point_change", point.pk))
    assert "54 h" in page.text and "should draw at most 60 kW" in page.text
    for name in ("estimate", "accept_doubtful"):
        address, before = url(f"contracts_point_{name}", point.pk), Decision.objects.count()
        preview = admin_client.get(address)
        assert "since the preview" in admin_client.post(address, {"previewed": "stale"}).text
        assert Decision.objects.count() == before
        page = confirm(admin_client, address, preview)
    assert "Holes and doubtful values:" not in page.text
    assert "2026-04-15: estimated" in admin_client.get(url("contracts_point_coverage", point.pk)).text
    assert (
        "the mean of 2026-04" in admin_client.get(url("gaps_decision_change", Decision.objects.earliest("pk").pk)).text
    )


@pytest.mark.parametrize("page", ["gaps_readingshold_changelist", "settlement_hold_changelist"])
def test_staff_estimate_the_selected_held_bills(admin_client, point, page):
    others = [factories.add_contract(2, readings=None), factories.add_contract(3, readings=with_hole())]
    factories.bill()
    chosen = {"action": "estimate_all", "_selected_action": [point.contracts.get().pk, others[0].pk]}
    preview = admin_client.post(url(page), chosen)
    assert "Would be added" in preview.text and "Cannot be estimated" in preview.text
    assert "Estimates stored: 2" in confirm(admin_client, url(page), preview, **chosen).text
    assert {decision.point for decision in Decision.objects.all()} == {point}


def test_the_books_list_filters_and_takes_a_fixed_number_of_queries(admin_client, point):
    def listed(**query):
        with CaptureQueriesContext(connection) as queries:
            response = admin_client.get(url("gaps_readingshold_changelist"), query)
        return len(response.context["cl"].result_list), len(queries)

    listed()
    _, few = listed()
    for number in (2, 3, 4):
        factories.add_contract(number, readings=with_hole("2026-05-05 00:00"), operator="tauron")
    factories.bill()
    assert listed() == (4, few)
    assert listed(contract__point__operator="enea")[0] == 1
    assert listed(from_date__year=2026, from_date__month=5)[0] == 3


def test_part_of_a_hole_can_be_filled(admin_client, point):
    address = url("contracts_point_estimate", point.pk)
    assert "no hole to fill" in admin_client.get(f"{address}?from=2026-04-16&through=2026-04-14").text
    address += "?from=2026-04-15&through=2026-04-15"
    page = confirm(admin_client, address, admin_client.get(address)).text
    assert "2026-04-14 10:00 to 2026-04-15 00:00" in page and "2026-04-16 00:00 to 16:00" in page


def test_viewers_cannot_decide(client, point):
    sign_in_with(client, "view_point", "view_hold")
    assert "Estimate every hole" not in client.get(url("contracts_point_change", point.pk)).text
    assert "estimate_holes" not in client.get(url("gaps_readingshold_changelist")).text
    for name in ("estimate", "accept_doubtful"):
        assert client.post(url(f"contracts_point_{name}", point.pk)).status_code == 403
