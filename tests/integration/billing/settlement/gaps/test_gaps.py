from datetime import date
from io import StringIO

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from billing.contracts.models import Contract
from billing.delivery.pdf.pdfs import pdf_of
from billing.insight.quoting import quote_files
from billing.settlement.gaps import operations
from billing.settlement.gaps.estimating import GapScope, fingerprint, propose
from billing.settlement.gaps.finding import survey
from billing.settlement.gaps.models import Decision
from billing.settlement.models import Hold
from foundation.errors import Refused
from foundation.staff.pages import admin_url
from marketdata import queries as marketdata
from marketdata.directions import EXPORT, without
from marketdata.operations import import_meter
from marketdata.periods import Period, local_time
from marketdata.series import DOUBTFUL, ESTIMATED, MISSING, WHOLE_HOUR, Readings
from portal.accounts.operations import create_customer_user
from tariffs.queries import catalogue
from tests import factories
from tests.factories import NOW, SPRING
from tests.integration.billing.delivery.pdf.test_invoice import words
from tests.integration.billing.settlement.gaps.steps import slot, with_hole, with_spike

TODAY = NOW.date()


@pytest.fixture(autouse=True)
def book(db, time_machine):
    time_machine.move_to(NOW)
    factories.open_book()


def gaps(contract, today=TODAY):
    return [(gap.kind, str(gap)) for found in survey([contract.pk], today=today) for gap in found.gaps]


def estimate(contract, **scope):
    return operations.estimate(GapScope([contract.pk], **scope), by="clerk@example.com", now=NOW)


def stored(contract):
    return marketdata.readings({contract.point.ppe: SPRING})[contract.point.ppe].window(SPRING.hours)


def meter_file(readings):
    rows = [
        {"ppe": factories.ppe(1), "start": local_time(hour).isoformat(), "import_kwh": a / 1000, "export_kwh": b / 1000}
        for hour, a, b in zip(readings.hours, readings.import_wh.tolist(), readings.export_wh.tolist(), strict=True)
    ]
    return factories.table(rows, "meter.csv")


def quoted(readings):
    ((_, bills),) = quote_files(
        contracts=factories.table([factories.contract_row()]),
        meter=[meter_file(readings)],
        market=marketdata.market(),
        catalogue=catalogue(),
        through=SPRING.last,
    )
    return bills


def test_an_estimate_is_billed_marked_and_corrected_when_real_readings_come(client):
    contract = factories.add_contract(readings=with_hole())
    assert len(factories.bill()) == 1 and Hold.objects.get().cause == "readings"
    assert gaps(contract) == [("missing", "2026-04-14 10:00 to 2026-04-15 16:00")]

    estimate(contract)
    decision = Decision.objects.get()
    assert decision.decided_by == "clerk@example.com" and decision.version == marketdata.data_version()
    assert decision.basis["2026-04-14"] == [f"2026-04-{day:02}" for day in (8, 9, 10, 13, 16, 17)]
    april, may = factories.bill()
    assert (april.content.statement.estimated_hours, may.content.statement.estimated_hours) == (30, 0)
    assert "Liczba godzin bez odczytu: 30" in words(april) and pdf_of(april)
    client.force_login(create_customer_user(customer=contract.customer, password="not used"))
    client.cookies["django_language"] = "en"
    assert "30 hours were estimated" in client.get(f"/invoices/{april.pk}/").text

    factories.add_readings(contract.point.ppe, factories.household())
    correction = factories.bill()[0]  # `bill` ends with the audit.
    assert correction.kind == "correction" and "oszacowana" not in words(correction)
    assert correction.content.statement.gross == quoted(factories.household()).statements[1].gross
    assert gaps(contract) == [] and factories.bill() == []


def test_holes_run_to_the_latest_reading_or_the_last_period_due():
    readings = factories.household(Period(date(2026, 3, 1), date(2026, 4, 20)))
    readings.flags[slot(readings, "2026-04-03 23:00")] = MISSING
    contract = factories.add_contract(readings=readings, start="2026-03-10")
    early = ("missing", "2026-04-03 23:00 to 2026-04-04 00:00")
    assert gaps(contract, date(2026, 4, 30)) == [early]
    assert gaps(contract, date(2026, 5, 17)) == [early, ("missing", "2026-04-20 00:00 to 2026-05-01 00:00")]
    assert gaps(contract, date(2026, 3, 10)) == []


def test_another_holders_days_are_never_a_basis():
    old = factories.add_contract(readings=with_hole("2026-05-29 00:00", 24))
    Contract.objects.filter(pk=old.pk).update(end_date=date(2026, 5, 26))
    new = factories.add_contract(readings=None, start="2026-05-27", name="Nowa Testowa", email="nowa@example.com")
    version = marketdata.data_version()
    assert "needs 3 fully read working days" in estimate(new)[0].refusal
    assert marketdata.data_version() == version and not Decision.objects.exists()


def test_only_the_lacking_direction_and_quarters_are_estimated():
    hourly = factories.household()
    quarters = (np.repeat(wh, 4) for wh in (hourly.import_wh, hourly.export_wh, hourly.flags))
    readings = Readings(hourly.first_hour, 15, *quarters)
    lost, day = slot(hourly, "2026-04-14 12:00") * 4 + 1, Period(date(2026, 5, 5), date(2026, 5, 6)).hours
    import_only = without(readings.window(day), EXPORT)
    readings.flags[lost] = MISSING
    readings.window(day).flags[:] = MISSING
    contract = factories.add_contract(readings=Readings.merged([readings, import_only]))
    quarter, export = estimate(contract)
    assert (quarter.gap.length, export.gap.note, export.import_wh) == ("15 min", "No readings of export", 0)
    after = stored(contract)
    assert np.count_nonzero(after.flags & ESTIMATED) == 97 and not (after.flags & WHOLE_HOUR).any()
    assert np.flatnonzero(after.import_wh != readings.import_wh).tolist() in ([], [lost])
    assert after.window(day).export_wh.sum() == export.export_wh > 0
    assert len(factories.bill()) == 3


def test_a_point_without_pv_needs_no_export():
    contract = factories.add_contract(readings=without(with_hole(), EXPORT), offer="standard", pv_kwp="0")
    assert len(gaps(contract)) == 1 and not estimate(contract)[0].refusal and gaps(contract) == []


@pytest.mark.parametrize("wh", [150_007, 2_159_000, 9_999_000])
@pytest.mark.parametrize("way_out", ["accept", "estimate", "real"])
def test_an_implausible_hour_holds_the_bill_until_it_is_dealt_with(wh, way_out):
    contract = factories.add_contract(readings=None)
    import_meter(sources=[meter_file(with_spike(wh))], now=NOW)
    assert len(factories.bill()) == 1
    assert "2026-04-21 19:00" in Hold.objects.get().reason == quoted(with_spike(wh)).held.reason
    assert gaps(contract) == [("doubtful", "2026-04-21 19:00 to 20:00")] and estimate(contract) == []
    if way_out == "accept":
        operations.accept(GapScope([contract.pk]), by="clerk@example.com", now=NOW)
        import_meter(sources=[meter_file(with_spike(wh))], now=NOW)
    elif way_out == "estimate":
        estimate(contract, with_doubtful=True)
    else:
        factories.add_readings(contract.point.ppe, factories.household())
    assert len(factories.bill()) == 2 and gaps(contract) == []
    assert (stored(contract).import_wh.max() == wh) == (way_out == "accept")


def test_an_acceptance_does_not_cover_a_revised_figure():
    contract = factories.add_contract(readings=with_spike())
    operations.accept(GapScope([contract.pk]), by="", now=NOW)
    factories.add_readings(contract.point.ppe, with_spike(150_008))
    assert len(gaps(contract)) == 1


@pytest.mark.parametrize("wh", [150_007, 2_159_000, 9_999_000])
def test_a_spike_in_an_empty_house_holds_its_bill_too(wh):
    readings = factories.household()
    readings.import_wh[:] = readings.export_wh[:] = 0
    factories.add_contract(readings=None)
    import_meter(sources=[meter_file(with_spike(wh, readings=readings))], now=NOW)
    assert len(factories.bill()) == len(quoted(readings).statements) == 1


def test_a_disturbed_reading_is_doubtful_whatever_its_size():
    readings = factories.household()
    readings.flags[slot(readings, "2026-03-29 03:00")] = DOUBTFUL
    assert gaps(factories.add_contract(readings=readings)) == [("doubtful", "2026-03-29 03:00 to 04:00")]


def test_what_changed_since_the_preview_is_not_stored():
    contract = factories.add_contract(readings=with_hole())
    seen = fingerprint(propose(GapScope([contract.pk]), today=TODAY))
    factories.add_readings(contract.point.ppe, with_hole(hours=29))
    with pytest.raises(Refused, match="since the preview"):
        operations.estimate(GapScope([contract.pk]), previewed=seen, by="", now=NOW)
    assert not Decision.objects.exists()


def test_the_command():
    def run(*arguments):
        call_command("estimate", *arguments, stdout=(out := StringIO()))
        return out.getvalue()

    contract = factories.add_contract(readings=with_spike(readings=with_hole()))
    factories.bill()
    assert "Estimated: 1" in run("--held", "--dry-run") and not Decision.objects.exists()
    assert "2026-04-14 10:00 to 2026-04-15 00:00" in run("--held", "--through", "2026-04-14")
    assert "2026-04-15 00:00 to 16:00" in run("--ppe", contract.point.ppe)
    assert "import 150.007 kWh" in run("--held", "--accept-doubtful") and gaps(contract) == []
    with pytest.raises(CommandError, match="No contract has the point 123"):
        run("--ppe", "123")
    with pytest.raises(SystemExit, match="3"):
        run("--ppe", factories.add_contract(2, readings=None).point.ppe)


@pytest.mark.parametrize("wh", [150_007, 2_159_000])
def test_an_estimate_outlasts_the_figure_that_it_replaced_but_no_other(wh):
    contract = factories.add_contract(readings=None)
    import_meter(sources=[meter_file(with_spike(wh))], now=NOW)
    estimate(contract, with_doubtful=True)
    assert not import_meter(sources=[meter_file(with_spike(wh))], now=NOW).changed
    beside = with_spike(wh)
    beside.import_wh[slot(beside, "2026-04-21 20:00")] += 1
    assert import_meter(sources=[meter_file(beside)], now=NOW).tally.revised == 1
    assert gaps(contract) == [] and stored(contract).in_hours().flags[slot(beside, "2026-04-21 19:00")] & ESTIMATED
    import_meter(sources=[meter_file(with_spike(wh + 1))], now=NOW)
    assert gaps(contract) == [("doubtful", "2026-04-21 19:00 to 20:00")]


def test_real_import_alone_ends_the_estimate_of_a_point_without_pv():
    contract = factories.add_contract(readings=without(with_hole(), EXPORT), offer="standard", pv_kwp="0")
    estimate(contract)
    factories.add_readings(contract.point.ppe, without(factories.household(), EXPORT))
    assert not (stored(contract).flags & ESTIMATED).any()


def test_a_day_of_import_alone_is_complete_only_without_pv(admin_client):
    for number, columns, hours in ((1, {"offer": "standard", "pv_kwp": "0"}, 24), (2, {}, 0)):
        point = factories.add_contract(number, readings=without(factories.household(), EXPORT), **columns).point
        page = admin_client.get(admin_url(type(point), "coverage_day", point.pk, period="2026-04-14"))
        assert f"{hours} of 24 hours" in page.text


def test_quote_gives_the_warnings_of_its_files(tmp_path, capsys):
    row = factories.contract_row(pv_kwp="6500")
    (tmp_path / "book.csv").write_text(f"{';'.join(row)}\n{';'.join(row.values())}\n")
    (tmp_path / "meter.csv").write_text("start,import_kwh,export_kwh\n2026-03-01T00:00+01:00,9999,0\n")
    call_command("quote", tmp_path / "book.csv", "--meter", tmp_path / "meter.csv", "--through", "2026-03-02")
    said = capsys.readouterr().err
    assert "book.csv, row 2: pv_kwp is 6500" in said and "meter.csv, row 2: a reading of over 200 kW" in said
