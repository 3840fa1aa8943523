"""The shipped groups' hours, and operators in a catalogue file."""

from datetime import datetime

import pytest
from msgspec.structs import replace

from marketdata.ppe import operator_of
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.consistency import check_zone_hours
from tariffs.catalogue.files import catalogue_text, parse_catalogue
from tariffs.catalogue.schema import BadCatalogue
from tariffs.catalogue.zones import ZONES, ZoneName, ZoneRule, day_kind, with_off_peak_hours
from tests.pricing import SAMPLE_OPERATOR, SHIPPED, rate


def zone_at(hours, moment):
    time = datetime.fromisoformat(moment)
    return hours.zones[hours.table()[time.month, day_kind(time.date()), time.hour]]


@pytest.mark.parametrize(
    ("operator", "group", "zones"),
    [
        ("energa", "G12r", {"03-02T15": "off_peak", "03-02T16": "peak", "03-02T06": "off_peak", "03-01T07": "peak"}),
        # A Saturday, a Sunday, and a holiday on a Saturday.
        ("pge", "G12n", {"03-07T12": "peak", "03-07T04": "off_peak", "03-08T12": "off_peak", "08-15T12": "off_peak"}),
        ("pge", "C22a", {"02-02T16": "peak", "03-02T17": "off_peak", "04-01T19": "peak", "05-04T19": "off_peak"}),
        ("energa", "C22b", {"03-01T20": "peak", "03-02T21": "off_peak"}),
        ("enea", "G12sezON", {"04-01T04": "off_peak", "04-01T23": "peak", "03-31T23": "off_peak", "03-31T13": "peak"}),
        ("enea", "G13active", {"01-05T15": "restrict", "02-02T15": "other", "04-01T15": "recommended"}),
        ("enea", "G13active", {"04-01T16": "other", "05-04T16": "recommended", "12-01T23": "recommended"}),
        ("tauron", "G13s", {"03-31T09": "winter_workday_peak", "04-01T09": "summer_workday_midday"}),
        ("tauron", "G13s", {"05-01T17": "summer_free_day_peak", "01-03T14": "winter_free_day_midday"}),
    ],
)
def test_an_hour_is_in_its_tariffs_zone(operator, group, zones):
    (hours,) = SHIPPED.hours_of(operator, group)
    assert {moment: zone_at(hours, f"2026-{moment}") for moment in zones} == zones


def test_a_meters_own_hours_leave_sundays_cheap():
    hours = with_off_peak_hours(SHIPPED.hours_of("pge", "G12n")[0], "00-04")
    assert [zone_at(hours, f"2026-03-{moment}") for moment in ("07T00", "07T04", "08T12")] == [
        "off_peak",
        "peak",
        "off_peak",
    ]


def test_every_shipped_zone_has_a_name_and_every_group_a_price():
    assert {zone for hours in SHIPPED.zone_hours for zone in hours.zones} == set(ZONES)
    assert {hours.group for hours in SHIPPED.zone_hours} == set(SHIPPED.offer("standard").groups)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"operator": "huta"}, "'huta' is not an operator"),
        ({"group": "g11"}, "g11 is written G11"),
        ({"group": ""}, "not a tariff group's name"),
        ({"group": "G19", "zones": ("a-b",), "rules": (ZoneRule("a-b", "00-24"),)}, "could not name the zone"),
        ({"names": (ZoneName("all_day", "inna", "other"),)}, "use a new code"),
    ],
)
def test_faulty_hours_are_refused(changes, cause):
    with pytest.raises(BadCatalogue, match=cause):
        check_zone_hours(replace(SHIPPED.hours_of("pge", "G11")[0], **changes), SHIPPED)


def test_a_file_must_define_the_operators_that_it_names():
    parts = {"offers": (), "zone_hours": (), "rates": [rate("quality", "0.03", "2026-01-01", operator="huta")]}
    again = parse_catalogue(catalogue_text(Catalogue(**parts, operators=[SAMPLE_OPERATOR])))
    assert again.operators == (*SHIPPED.operators, SAMPLE_OPERATOR)
    with pytest.raises(BadCatalogue, match="'huta' is not an operator"):
        parse_catalogue(catalogue_text(Catalogue(**parts)))


def test_the_longest_prefix_names_the_operator():
    assert operator_of("590543990000000000", {"pge": "590543", "huta": "59054399"}) == "huta"
