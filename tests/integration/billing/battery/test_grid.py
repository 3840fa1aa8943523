import re
from datetime import UTC, date, datetime

import pytest

from billing.battery import grid
from billing.battery.models import Backup, Battery, GridMonth, GridShare
from billing.contracts.models import Seller
from foundation.errors import Refused
from foundation.staff.pages import admin_url
from tests.factories import NOW, SPRING, add_contract, bill, open_book

MARCH, APRIL, MAY = SPRING.months()
MONTH = {"month": APRIL.start, "revenue": 120_001, "costs": 20_000, "now": NOW}


def with_battery(number, kw, **columns):
    contract = add_contract(number, offer="balance-1to1-36", battery_kwh="10", **columns)
    Battery.objects.create(contract=contract, charge_kw=kw, discharge_kw=kw, connection_kw=14)
    return contract


@pytest.fixture(autouse=True)
def fleet(db):
    open_book()
    Seller.objects.update(grid_services_from_date=date(2026, 4, 1))
    contracts = [with_battery(1, 5), with_battery(2, 10, end="2026-04-15"), with_battery(3, 5)]
    start, end = datetime(2026, 4, 29, 22, tzinfo=UTC), datetime(2026, 5, 1, 12, tzinfo=UTC)
    Backup.objects.create(contract=contracts[2], start_at=start, end_at=end, requested_at=start)
    return contracts


def post():
    return grid.post_month(**MONTH, previewed=grid.split_month(**MONTH).digest, by="clerk")


def test_the_parts_follow_power_and_hours_outside_backup_and_add_up():
    unknown = add_contract(4, offer="balance-1to1-36", battery_kwh="10")
    add_contract(5, battery_kwh="10")
    split = grid.split_month(**MONTH)
    # 3600, 3600 and 3480 kW-hours of 1000.01 zł.
    assert [(one.part, one.customer_share) for one in split.parts] == [(33708, 16854), (33708, 16854), (32585, 16293)]
    assert split.without_power == [unknown]


def test_a_share_reaches_the_next_bill_or_corrects_a_final_one(fleet):
    bill(APRIL.last)
    post()
    documents = {document.contract_id: document for document in bill()}
    running, ended = (documents[contract.pk] for contract in fleet[:2])
    assert (running.kind, running.content.statement.battery.grid_share) == ("invoice", 16854)
    assert (ended.kind, ended.content.statement.battery.grid_share) == ("correction", 16854)


def test_a_loss_is_not_passed_on():
    assert grid.split_month(**MONTH | {"costs": 999_999}).to_customers == 0


@pytest.mark.parametrize(
    ("month", "cause"), [(MARCH.start, "began only"), (date(2026, 6, 1), "not ended"), (APRIL.start, "already")]
)
def test_a_month_that_cannot_be_posted_is_refused(month, cause):
    post()
    with pytest.raises(Refused, match=cause):
        grid.split_month(**MONTH | {"month": month})


def test_they_are_off_until_staff_switch_them_on():
    Seller.objects.update(grid_services_from_date=None)
    with pytest.raises(Refused, match="are off"):
        grid.split_month(**MONTH)


def test_staff_post_only_the_split_that_they_previewed(admin_client, time_machine):
    time_machine.move_to(NOW)
    url, form = admin_url(GridMonth, "add"), {"month": "2026-04", "revenue": "1200.01", "costs": "200"}
    preview = admin_client.post(url, form).text
    assert "162.93" in preview
    form["previewed"] = re.search(r'name="previewed" value="(\w+)"', preview)[1]
    assert "not the one that was previewed" in admin_client.post(url, form | {"costs": "100"}).text
    posted = admin_client.post(url, form, follow=True)
    assert admin_client.get(posted.context["tools"]["Each battery's share"]).context["cl"].result_count == 3
    assert sum(share.part for share in GridShare.objects.all()) == 100_001
