from datetime import date

import pytest

from billing.contracts.models import Contract
from billing.insight.outlook.lost_billing import lost_billing
from billing.insight.outlook.queries import case_of, outlook_of
from marketdata.periods import Period
from tests.factories import NOW, add_contract, bill, household, open_book
from tests.seasonal import seasonal_house

pytestmark = pytest.mark.django_db
OFFER = {"offer": "balance-1to1-36", "battery_kwh": "10"}
LAST_DAY, TODAY = date(2026, 7, 31), NOW.date()


def energy(statement):
    return sum(line.net for line in statement.lines if line.code == "energy")


def test_with_nothing_known_only_the_fees_are_counted():
    open_book()
    lost = lost_billing(add_contract(readings=None, **OFFER), last_day=LAST_DAY, today=TODAY)
    assert (lost.fees, lost.energy) == (31 * 3171, None)


def test_a_short_history_goes_by_its_bills():
    open_book()
    contract = add_contract(readings=household(sun_wh=300), **OFFER)
    billed = sum(energy(document.content.statement) for document in bill())
    days_left = (date(2029, 3, 1) - date(2026, 8, 1)).days
    assert billed > 0
    assert lost_billing(contract, last_day=LAST_DAY, today=TODAY).energy == round(billed * days_left / 92)


def test_a_year_of_readings_goes_by_the_forecast_also_after_notice():
    year = Period(date(2025, 6, 1), date(2026, 6, 1))
    open_book(year)
    contract = add_contract(start="2025-06-01", readings=seasonal_house(year, summer_wh=1200), **OFFER)
    ahead = outlook_of(case_of(contract), today=TODAY).price().statements
    expected = sum(energy(statement) for statement in ahead if statement.period.start > LAST_DAY)
    Contract.objects.update(end_date=LAST_DAY)
    contract.refresh_from_db()
    lost = lost_billing(contract, last_day=LAST_DAY, today=TODAY)
    assert expected > 0 and (lost.fees, lost.energy) == (22 * 3171, expected)
    assert lost_billing(contract, last_day=date(2028, 5, 31), today=TODAY) is None
