from datetime import date
from decimal import Decimal

import pytest

from tariffs.models import DatedRate, OfferVersion, ZoneHoursVersion
from tariffs.queries import catalogue, catalogue_version
from tests.integration.portal.staff.steps import sign_in_with, submit, url

pytestmark = pytest.mark.usefixtures("book")
RATE = {"operator": "pkp", "group": "G11", "component": "quality", "first_date": "2031-01-01", "basis": "Sample"}


def offer():
    return OfferVersion.objects.get(code="dynamic-1to1", version=1)


def vat():
    return DatedRate.objects.filter(component="vat").latest("first_date")


def vat_on(day):
    rate = catalogue().rates.on(day, operator="enea", groups=("G11",), component="vat", variant="all")
    return rate and rate.net


def publish(client, row, old, new):
    assert old in row.definition
    address = url(f"tariffs_{row._meta.model_name}_add") + f"?copy={row.pk}"
    copied = client.get(address).context["form"]["definition"].value()
    edited = copied.replace(old, new)
    return client.post(address, {"definition": edited.replace("\n", "\r\n")}, follow=True)


def test_zone_hours_are_published_unless_they_leave_a_gap(admin_client):
    row = ZoneHoursVersion.objects.get(operator="all", group="G11")
    assert "leave a gap at 23:00" in publish(admin_client, row, "00-24", "00-23").text
    publish(admin_client, row, 'operator = "all"', 'operator = "pkp"')
    assert [hours.operator for hours in catalogue().hours_of("pkp", "G11")] == ["pkp"]


def test_a_rate_is_added_once(admin_client):
    submit(admin_client, url("tariffs_datedrate_add"), RATE, net="0.03321234")
    assert "Two rates overlap" in submit(admin_client, url("tariffs_datedrate_add"), RATE, net="0.04").text
    assert DatedRate.objects.get(basis="Sample").net == Decimal("0.03321234")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "Either enter the figure"),
        ({"net": "1", "abolished": "on"}, "Either enter the figure"),
        ({"net": "-1"}, "cannot be -1"),
        ({"net": "1", "variant": "peak"}, "Quality has no"),
        ({"net": "1", "last_date": "2030-12-31"}, "ends before it starts"),
    ],
)
def test_a_faulty_rate_is_refused(admin_client, fields, cause):
    assert cause in submit(admin_client, url("tariffs_datedrate_add"), RATE | fields).text
    assert not DatedRate.objects.filter(basis="Sample").exists()


def test_replacing_from_a_later_day_keeps_the_earlier_days(admin_client):
    old = vat()
    submit(admin_client, url("tariffs_datedrate_replace", old.pk), first_date="2031-07-01", net="8")
    assert (vat_on(date(2031, 6, 30)), vat_on(date(2031, 7, 1))) == (23, 8)
    old.refresh_from_db()
    assert (old.net, old.last_date, old.withdrawn_in_version) == (23, None, catalogue_version())


def test_a_withdrawn_rate_stays_on_record(admin_client):
    rate = vat()
    address = url("tariffs_datedrate_withdraw", rate.pk)
    admin_client.get(address)
    assert vat_on(rate.first_date) == 23
    admin_client.post(address)
    assert vat_on(rate.first_date) is None
    assert "already been withdrawn" in admin_client.post(address).text

    def listed(**query):
        return rate in admin_client.get(url("tariffs_datedrate_changelist"), query).context["cl"].queryset

    assert (listed(), listed(standing="today"), listed(standing="withdrawn")) == (False, False, True)


def test_a_viewer_cannot_change_the_catalogue(client):
    sign_in_with(client, "view_datedrate", "view_offerversion")
    assert client.get(url("tariffs_datedrate_change", vat().pk)).context["tools"] == {}
    assert client.post(url("tariffs_datedrate_withdraw", vat().pk)).status_code == 403
    assert client.post(url("tariffs_offerversion_add"), {"definition": offer().definition}).status_code == 403
