import json
import re
from datetime import UTC, date, datetime

import msgspec
import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from msgspec.structs import replace

from billing.backoffice.readiness import report
from billing.contracts import queries as contract_queries
from billing.contracts.models import Contract, ContractTerms, Seller
from marketdata import operations as marketdata
from tariffs import operations, queries
from tariffs.engine.state import DepositLot, State, StoredLot
from tests import factories
from tests.factories import NOW
from tests.integration.portal.staff.steps import sign_in_with, url


@pytest.fixture(autouse=True)
def book(db):
    factories.open_book()


def add(number=1, **columns):
    return factories.add_contract(number, readings=None, **columns)


def found(today, topic):
    findings = report.readiness(today=date.fromisoformat(today)).findings
    return {finding.text: finding for finding in findings if finding.topic == topic}


def enter(series, period, value, published):
    row = {"series": series, "period": period, "value": value, "published": published}
    marketdata.import_indices(sources=[factories.table([row])], now=NOW)


def test_rates_run_out_on_the_ninetieth_day_for_those_who_need_them():
    first = add(1)
    add(2, end="2026-12-31", operator="tauron")
    add(3, offer="bundle-120", group="G11", pv_kwp="0", operator="pge")
    Contract.objects.filter(pk=add(4, operator="energa").pk).update(state=Contract.State.WITHDRAWN)
    assert found("2026-10-03", "rates") == {}
    national, own = found("2026-10-04", "rates").values()
    assert (own.first_date, own.contracts, own.example_contracts) == (date(2027, 1, 1), 1, [first.pk])
    assert "Enea" in own.text and "G12w network_variable off_peak" in own.details and len(own.details) == 3
    assert {detail.split()[0] for detail in national.details} == {"quality", "oze", "cogeneration", "capacity"}

    ending = [rate for rate in queries.catalogue().rates.all if rate.last_date == date(2026, 12, 31)]
    following = [replace(rate, first_date=date(2027, 1, 1), last_date=date(2027, 12, 31)) for rate in ending]
    operations.change_rates(add=[r for r in following if r.variant != "gt_2800"], by="", now=NOW)
    assert [finding.details for finding in found("2026-12-25", "rates").values()] == [["capacity gt_2800"]]


def test_missing_zone_hours_are_named():
    ContractTerms.objects.filter(contract=add(offer="standard", pv_kwp="0")).update(group="G13")
    assert found("2026-06-03", "rates")["No zone hours at Enea Operator sp. z o.o."].details == ["G13"]


def test_an_indexation_falling_due_needs_its_index():
    add(offer="balance-1to1-36")
    assert found("2026-10-03", "indices") == {}
    assert found("2026-12-25", "indices")["Indexations in 2027-01 lack cpi"].details == ["No cpi for 2026"]
    due = [
        found(day, "indices")["Indexations in 2027-01 lack cpi"].needs_action for day in ("2026-12-31", "2027-01-01")
    ]
    assert due == [False, True]
    enter("cpi", "2026", "102.9", "2027-01-15")
    assert found("2027-01-16", "indices") == {}


def test_rcem_is_missing_once_it_is_published():
    add(offer="standard", prosumer_scheme="net_billing_rcem")
    enter("rcem", "2026-03", "182.96", "2026-04-11")
    assert "RCEm is missing" not in found("2026-05-10", "indices")
    missing, coming = found("2026-05-11", "indices").values()
    assert (missing.details, missing.needs_action) == (["2026-04"], True)
    assert (coming.details, coming.needs_action) == (["2026-05", "2026-06"], False)


def test_the_correction_g_needs_the_obligation():
    add(offer="spot-business", group="C11", pv_kwp="0", kt="47.5", contracted_kw="12")
    assert found("2026-12-25", "indices") == {}
    ContractTerms.objects.update(green_correction_year=2027)
    assert list(found("2026-12-25", "indices")) == ["No green_obligation for 2027, needed for the correction G"]


def test_an_ending_term_leads_to_the_price_list_and_lapses_storage():
    Seller.objects.update(is_sample=False)
    contract = add(1, start="2024-08-15", billed_through="2026-11-30")
    add(2, start="2024-08-15", end="2027-02-14")
    Contract.objects.filter(pk=contract.pk).update(opening_state={"storage": {"peak": 1203, "off_peak": 70}})
    assert found("2026-11-16", "terms") == found("2026-11-16", "storage") == found("2026-11-17", "price_lists") == {}
    (term,), (storage,) = (found("2026-11-17", topic).values() for topic in ("terms", "storage"))
    assert (term.first_date, term.example_contracts, storage.wh) == (date(2027, 2, 14), [contract.pk], 1273)
    assert {text: (f.contracts, f.needs_action) for text, f in found("2026-11-18", "price_lists").items()} == {
        "standard has only sample prices": (1, True),
        "Prosumers on standard have no prosumer scheme": (1, True),
    }


def test_old_deposits_and_net_metered_energy_expire():
    months = (date(2026, 1, 1), date(2026, 3, 1))
    deposit = (DepositLot(months[0], 1307, 200, date(2027, 1, 31)), DepositLot(months[1], 999, 9, date(2027, 3, 31)))
    lots = (StoredLot(months[0], "peak", 4001), StoredLot(months[1], "peak", 17))
    states = {"net_billing_rce": State(deposit=deposit), "net_metering": State({"peak": 4018}, stored_lots=lots)}
    for number, (scheme, state) in enumerate(states.items(), 1):
        contract = add(number, offer="standard", prosumer_scheme=scheme, billed_through="2026-11-30")
        Contract.objects.filter(pk=contract.pk).update(opening_state=msgspec.to_builtins(state))
    assert {text: f.grosze for text, f in found("2026-12-25", "deposits").items()} == {
        "Deposits expire in 2027-01": 1307
    }
    assert {text: f.wh for text, f in found("2026-12-25", "storage").items()} == {
        "Stored energy lapses in 2027-01": 4001
    }


def test_queries_go_by_the_batch_and_findings_are_gathered(monkeypatch):
    def queries_made():
        found("2026-12-25", "rates")
        with CaptureQueriesContext(connection) as made:
            found("2026-12-25", "rates")
        return len(made)

    add(1)
    one = queries_made()
    for number in range(2, 8):
        add(number)
    assert queries_made() == one
    monkeypatch.setattr(contract_queries, "AGREEMENTS_A_BATCH", 3)
    assert [(f.contracts, len(f.example_contracts)) for f in found("2026-12-25", "rates").values()] == [(7, 5)] * 2


def test_the_command_and_the_pages_report_an_incomplete_seller(admin_client, capsys):
    assert "nothing to fix" in admin_client.get(url("index")).text
    Seller.objects.update(fuel_mix="")
    call_command("readiness", "--today", "2026-12-25", "--json")
    printed = json.loads(capsys.readouterr().out)
    found = {one["text"]: one["needs_action"] for one in printed["findings"] if one["topic"] == "seller"}
    assert (printed["last_date"], len(printed["findings"])) == ("2027-03-24", 2)
    assert found == {
        "The seller has no fuel mix, which invoices must state": True,
        "Offers on sale have no general terms": False,
    }
    call_command("readiness")
    assert "FIX  The seller has no fuel mix" in capsys.readouterr().out
    assert "1 to fix" in admin_client.get(url("index")).text
    assert "no fuel mix" in admin_client.get(url("readiness")).text
    sign_in_with(admin_client)
    assert admin_client.get(url("readiness")).status_code == 403


def test_a_large_book_is_shown_as_last_checked(admin_client, monkeypatch):
    monkeypatch.setattr(report, "CHECKED_ON_SIGHT", 0)
    add()
    assert "not checked this week" in admin_client.get(url("index")).text
    assert admin_client.post(url("readiness"), follow=True).context["report"].contracts == 1


def test_ending_terms_lead_to_their_renewal(admin_client, monkeypatch):
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2026, 6, 3, tzinfo=UTC))
    ending = add(1, start="2024-02-15")
    add(2)
    (address,) = re.findall(r'href="([^"]+)">Offer renewals', admin_client.get(url("readiness")).text)
    listed = admin_client.get(address)
    assert list(listed.context["cl"].result_list) == [ending] and "Offer a renewal" in listed.text
