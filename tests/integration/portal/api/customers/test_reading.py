from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.battery.backups import cancel_backup, request_backup
from billing.contracts.models import Contract
from billing.delivery.pdf.pdfs import pdf_of
from marketdata.periods import Period
from marketdata.series import MISSING, Readings
from tests.api_tokens import reader_of
from tests.factories import NOW, SPRING, add_contract, add_readings, bill, household

APRIL_END = date(2026, 4, 30)
FLOWS = ("raw_import_kwh", "raw_export_kwh", "import_kwh", "export_kwh")


def read(reader, path, **query):
    response = reader.get(f"/api/v1/{path}/", query)
    assert response.status_code == 200, response.text
    return response.json()


def flows(row):
    return tuple(row[name] for name in FLOWS)


def test_a_contract_has_its_point_and_terms():
    contract = add_contract(offer="balance-1to1-36", readings=None)
    reader = reader_of(contract)
    [listed] = read(reader, "contracts")["results"]
    assert listed == read(reader, f"contracts/{contract.pk}")
    assert (listed["ppe"], listed["start"], listed["end"]) == (contract.point.ppe, "2026-03-01", None)
    assert (listed["term_end"], listed["terms"]["group"], listed["terms"]["pv_kwp"]) == ("2029-02-28", "G12w", "6.500")


def test_the_short_day_is_balanced_by_the_hour_and_a_hole_is_null():
    day = Period.through(date(2026, 3, 29), date(2026, 3, 29))
    flags = np.zeros(92, np.uint8)
    flags[4:8] = MISSING
    quarters = Readings(day.hours.start, 15, np.tile([101, 0, 7, 0], 23), np.tile([0, 33, 0, 0], 23), flags)
    contract = add_contract(readings=quarters)
    reader, path = reader_of(contract), f"contracts/{contract.pk}/readings"
    intervals, hours = (read(reader, f"{path}/{step}")["results"] for step in ("intervals", "hours"))
    assert (len(intervals), len(hours), hours[2]["start"]) == (92, 23, "2026-03-29T03:00:00+02:00")
    assert flows(intervals[0]) == ("0.101", "0.000", None, None)
    assert flows(hours[0]) == ("0.108", "0.033", "0.075", "0.000")
    assert (hours[1]["quality"], flows(hours[1])) == ("missing", (None,) * 4)
    before, that = read(reader, f"{path}/days", **{"from": "2026-03-28"})["results"]
    assert (before["missing_hours"], flows(before)) == (24, (None,) * 4)
    assert (that["missing_hours"], flows(that)) == (1, ("2.376", "0.726", "1.650", "0.000"))


def test_only_the_contracts_own_days_are_given():
    contract = add_contract(start="2026-03-17", end="2026-04-11")
    reader, path = reader_of(contract), f"contracts/{contract.pk}/readings"
    months = read(reader, f"{path}/months", **{"from": "2000-01-01", "to": "2199-12-31"})["results"]
    assert [(one["from"], one["to"]) for one in months] == [("2026-03-17", "2026-03-31"), ("2026-04-01", "2026-04-11")]
    assert read(reader, f"{path}/hours", to="2026-03-16")["count"] == 0
    assert read(reader, f"{path}/hours", **{"from": "2026-04-12"})["count"] == 0


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"from": "2026-04-02", "to": "2026-04-01"}, "before `from`"),
        ({"from": "2026-03-01", "to": "2026-06-01"}, "at most 92 days"),
        ({"to": "0001-01-01"}, "The year must be"),
        ({"form": "2026-04-02"}, "'form' is not known"),
        ({"page_size": 1001}, "page_size"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(query, cause):
    contract = add_contract(readings=None)
    response = reader_of(contract).get(f"/api/v1/contracts/{contract.pk}/readings/hours/", query)
    assert response.status_code == 400 and cause in response.json()["detail"]


def test_storage_so_far_is_what_the_next_invoice_says():
    contract = add_contract()
    bill(APRIL_END)
    reader = reader_of(contract)
    storage = read(reader, f"contracts/{contract.pk}/storage")
    bill()
    may, april, _ = read(reader, "invoices")["results"]
    billed, so_far = storage["billed"], storage["so_far"]
    assert (billed["as_of"], billed["stored_kwh"], billed["deposit"]) == (
        "2026-04-30",
        april["storage"]["closing"],
        None,
    )
    assert (so_far["since"], so_far["as_of"], so_far["due"]) == (may["from"], may["to"], may["due"])
    assert so_far["stored_kwh"] == may["storage"]["closing"] != billed["stored_kwh"]
    month = read(reader, f"contracts/{contract.pk}/readings/months")["results"][-1]
    assert [(one["zone"], flows(one)) for one in month["zones"]] == [(one["zone"], flows(one)) for one in may["energy"]]


@pytest.mark.parametrize("state", [Contract.State.SUPPLYING, Contract.State.APPLICATION])
def test_nothing_read_is_no_balance(state):
    contract = add_contract(readings=None)
    Contract.objects.update(state=state)
    answer = read(reader_of(contract), f"contracts/{contract.pk}/storage")
    assert (answer["billed"], answer["so_far"]) == (None, None)


def test_a_correction_alone_on_its_page_still_has_differences_and_its_pdf():
    contract = add_contract(offer="balance-1to1-36")
    [invoice] = bill(date(2026, 3, 31))
    add_readings(contract.point.ppe, household(SPRING, seed=5, sun_wh=300))
    [correction] = bill(date(2026, 3, 31))
    reader = reader_of(contract)
    page = read(reader, "invoices", page_size=1, contract=contract.pk)
    [shown] = page["results"]
    assert shown == read(reader, f"invoices/{correction.pk}")
    assert (page["count"], shown["kind"], shown["corrects"]) == (2, "correction", invoice.number.text)
    assert sum(Decimal(line["net"]) for line in shown["lines"]) * 100 == correction.net != 0
    assert [one["id"] for one in reader.get(page["next"]).json()["results"]] == [invoice.pk]
    assert reader.get(shown["pdf"], headers={"Accept": "application/pdf"}).content == pdf_of(correction)


def test_backups_have_their_status_and_price():
    contract = add_contract(offer="balance-1to1-36", battery_kwh="10", has_backup="yes", readings=None)
    asked = {"contract_id": contract.pk, "length": timedelta(hours=2), "by": "", "now": NOW}
    request_backup(**asked)
    later = request_backup(start_at=NOW + timedelta(days=1), **asked)
    cancel_backup(contract_id=contract.pk, backup_id=later.pk, now=NOW)
    rows = read(reader_of(contract), f"contracts/{contract.pk}/backups")["results"]
    assert [(row["start"], row["status"], row["price"]) for row in rows] == [
        ("2026-06-04T11:30:00+02:00", "cancelled", "0.00"),
        ("2026-06-03T11:30:00+02:00", "running", "0.00"),
    ]


def test_queries_do_not_grow_with_the_page():
    first, *others = (add_contract(number) for number in (1, 2, 3))
    Contract.objects.filter(pk__in=[one.pk for one in others]).update(customer=first.customer)
    bill()
    reader = reader_of(first)
    for path in ("contracts", "invoices", f"contracts/{first.pk}/readings/days"):
        read(reader, path)
        counts = []
        for size in (1, 3):
            with CaptureQueriesContext(connection) as queries:
                assert len(read(reader, path, page_size=size)["results"]) == size
            counts.append(len(queries))
        assert counts[0] == counts[1], path
