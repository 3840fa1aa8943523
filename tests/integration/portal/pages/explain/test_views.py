from datetime import date

import pytest

from billing.contracts.models import ContractTerms
from billing.insight.behind import behind
from billing.presentation.wording import Wording
from portal.pages.explain.entries import entries
from tests import offer_samples
from tests.factories import add_contract, add_readings, bill, household
from tests.integration.portal.pages.test_views import MARCH, kwh, read, zl


def spending():
    return add_contract(start="2026-03-12", spend_storage="yes", cycle_months="2")


@pytest.mark.parametrize(
    "make", [spending, offer_samples.spot, offer_samples.bundle, offer_samples.net_billing, offer_samples.net_metering]
)
def test_every_line_opens_to_days_that_come_to_its_quantity(client, sign_in, make):
    sign_in(make())
    document = bill()[-1]
    statement, page = document.content.statement, read(client, "explain", document.pk)
    explained = entries(statement, behind(document), Wording("en"), operator="Enea")
    assert sum(entry.amount for entry in explained) + statement.vat == statement.due
    assert all(zl(entry.amount) in page for entry in explained)
    covered = {zone.zone: zone.covered for zone in statement.storage.zones} if statement.storage else {}
    for line, entry in zip(statement.lines, explained, strict=False):
        if line.unit == "kWh":
            whole = sum(day.wh for day in entry.days)
            if line.code == "energy" and not statement.allowance:
                assert whole - covered.get(line.zone, 0) == line.quantity * 1000
            elif line.code in ("oze", "capacity"):
                assert whole == line.quantity * 1000
        if line.section == "distribution":
            assert ", from " in entry.sources[0], line
    read(client, "explain_hours", document.pk)
    read(client, "explain_change", document.pk)


def test_a_bill_is_explained_by_the_readings_and_zones_it_used(client, sign_in):
    sign_in(add_contract())
    [march] = bill(MARCH.last)
    pages = [read(client, name, march.pk, date="2026-03-29") for name in ("explain", "explain_hours")]
    add_readings(march.contract.point.ppe, household(seed=9))
    ContractTerms.objects.update(group="G11", winter_clock=True)
    assert [read(client, name, march.pk, date="2026-03-29") for name in ("explain", "explain_hours")] == pages
    assert kwh(march.content.statement.import_wh) in pages[0] and "02:00" not in pages[1] and "03:00" in pages[1]


def test_days_that_no_longer_match_are_not_shown(client, sign_in):
    sign_in(add_contract(group="G12", off_peak_hours="22-06 13-15"))
    [march] = bill(MARCH.last)
    ContractTerms.objects.update(off_peak_hours="23-07 15-17")
    page = read(client, "explain", march.pk)
    assert "nie możemy pokazać jej dni" in page and "Suma z poszczególnych dni" not in page


def test_a_bill_is_compared_with_the_period_before(client, sign_in):
    sign_in(add_contract())
    march, april = bill(date(2026, 4, 30))
    assert "To pierwsza faktura" in read(client, "explain_change", march.pk)
    page = read(client, "explain_change", april.pk)
    assert f"Różnica{zl(april.due - march.due, signed=True)}" in page and "poprzednio 31, teraz 30" in page
