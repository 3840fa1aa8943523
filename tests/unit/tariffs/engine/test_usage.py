from decimal import Decimal

import pytest

from marketdata.periods import Period
from marketdata.series import DOUBTFUL, ESTIMATED
from tariffs.engine.zone_masks import zone_mask
from tests.pricing import SHIPPED, bills, contract, day, hour, last_bill, lines, meter


def zone_at(local, operator, group, **terms):
    date = Period.through(day(local[:10]), day(local[:10]))
    zones, mask = zone_mask(SHIPPED, operator, contract(group=group, **terms).timeline[0], date)
    return zones[mask[:, hour(local) - date.hours.start].argmax()]


@pytest.mark.parametrize(
    ("local", "operator", "group", "zone"),
    [
        ("2024-12-24 12:00", "tauron", "G12w", "peak"),
        ("2025-12-24 12:00", "tauron", "G12w", "off_peak"),
        ("2026-06-04 12:00", "energa", "G12w", "off_peak"),  # Corpus Christi
        ("2026-06-07 12:00", "energa", "G12", "peak"),  # a Sunday
        ("2026-08-26 16:00", "tauron", "G13", "other"),
        ("2026-10-01 16:00", "tauron", "G13", "afternoon_peak"),
        ("2026-03-31 15:00", "pge", "G12", "peak"),
        ("2026-04-01 15:00", "pge", "G12", "off_peak"),
        ("2026-04-01 13:00", "pge", "G12w", "peak"),
        ("2026-04-01 21:00", "enea", "G12w", "off_peak"),
        ("2026-04-01 21:00", "stoen", "G12w", "peak"),
        ("2026-04-01 13:00", "stoen", "G12w", "peak"),
        ("2026-04-01 13:00", "stoen", "G12", "off_peak"),
        ("2026-01-04 17:00", "pge", "C12a", "peak"),
        ("2026-07-01 17:00", "energa", "C12a", "off_peak"),
        ("2026-10-25 05:00", "enea", "G12", "off_peak"),
        ("2026-10-25 06:00", "enea", "G12", "peak"),
    ],
)
def test_zone_hours(local, operator, group, zone):
    assert zone_at(local, operator, group) == zone


def test_a_meter_on_winter_time_changes_zone_an_hour_later_in_summer():
    assert zone_at("2026-07-01 22:00", "tauron", "G12", winter_clock=True) == "peak"
    assert zone_at("2026-07-01 06:00", "tauron", "G12", winter_clock=True) == "off_peak"
    assert zone_at("2026-01-07 22:00", "tauron", "G12", winter_clock=True) == "off_peak"


def test_a_meter_may_have_its_own_cheap_hours():
    assert zone_at("2026-01-07 06:00", "enea", "G12", off_peak_hours="23-07 14-16") == "off_peak"
    assert zone_at("2026-01-07 13:00", "enea", "G12", off_peak_hours="23-07 14-16") == "peak"


def test_a_prosumers_hours_are_balanced_one_by_one():
    readings = meter({"2026-03-29 01:00": (1000, 3000), "2026-03-29 03:00": (700, 200)})
    [energy] = last_bill(contract(), "2026-03-31", readings).energy
    assert (energy.raw_import_wh, energy.raw_export_wh, energy.import_wh, energy.export_wh) == (1700, 3200, 500, 2000)


def test_without_pv_import_is_as_read_and_export_is_ignored():
    bill = last_bill(contract(pv_kwp=Decimal(0)), "2026-03-31", meter({"2026-03-10 12:00": (1000, 3000)}))
    assert (bill.import_wh, bill.export_wh) == (1000, 0)


def test_energy_is_rounded_once_and_not_by_the_interval():
    readings = meter({f"2026-03-{2 + n // 24:02d} {n % 24:02d}:00": (29, 0) for n in range(48)})
    assert lines(last_bill(contract(), "2026-03-31", readings), "energy") == [("1.392", "0.7479", 104)]


def test_a_hole_holds_its_period_and_the_later_ones():
    readings = meter({"2026-04-03 14:00": None, "2026-04-03 15:00": None, "2026-04-20 01:00": None})
    result = bills(contract(), "2026-06-30", readings)
    assert len(result.statements) == 1
    assert (result.held.from_date, result.held.cause) == (day("2026-04-01"), "readings")
    assert result.held.reason == "No readings from 2026-04-03 14:00 to 16:00, and 1 more gap"


def test_an_estimate_is_billed_and_counted_but_a_doubtful_reading_is_held():
    readings = meter()
    readings.flags[hour("2026-03-05 10:00") - readings.first_hour] = ESTIMATED
    readings.flags[hour("2026-04-05 10:00") - readings.first_hour] = DOUBTFUL
    result = bills(contract(), "2026-04-30", readings)
    assert [statement.estimated_hours for statement in result.statements] == [1]
    assert "Doubtful" in result.held.reason
