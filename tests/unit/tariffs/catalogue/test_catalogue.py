import csv
from decimal import Decimal

import pytest

from tariffs.catalogue.consistency import check_offer
from tariffs.catalogue.files import catalogue_text, parse_catalogue
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rates import RateTable
from tariffs.catalogue.schema import BadCatalogue, from_toml, to_toml
from tariffs.catalogue.zones import ZoneHours, ZoneRule
from tests.pricing import SHIPPED, rate


def test_an_export_reads_back_the_same():
    again = parse_catalogue(catalogue_text(SHIPPED))
    assert (again.offers, again.rates.all, again.zone_hours) == (SHIPPED.offers, SHIPPED.rates.all, SHIPPED.zone_hours)


def test_the_shipped_rates_are_those_of_their_source(shared):
    texts = [(shared / "data/rates" / name).read_text() for name in ("distribution.csv", "more-distribution.csv")]
    columns = ("operator", "group", "component", "variant", "valid_from", "basis")
    source = {
        (*(row[name] for name in columns), Decimal(row["net"]))
        for text in texts
        for row in csv.DictReader(text.splitlines())
        if row["group"] not in ("G12as", "G14dynamic") and row["component"] != "reactive_crk"
    }
    figures = [r for r in SHIPPED.rates.all if r.net is not None and r.basis != "statute"]
    assert {(*r.key, str(r.first_date), r.basis, r.net) for r in figures} == source


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.7479", "-0.7479", "cannot be -0.7479"),
        ("share = 0.1", "share = = ", "not valid TOML"),
        ("share = 0.1", "share = 10.1", "share above 0 and up to 1"),
        ("carry_over_months", "carryover", "unknown field `carryover`"),
        ("prices.G12w]", "prices.G13]", "have prices"),
        ("off_peak = 0.6341", "night = 0.6341", "G12 has the zones"),
        ('after_term = "standard"', 'after_term = "other"', "not an offer"),
        ('"tauron"', '"taron"', "'taron' is not an operator"),
    ],
)
def test_a_faulty_offer_is_refused_with_the_cause(old, new, cause):
    text = to_toml(SHIPPED.offer("dynamic-1to1"))
    assert old in text
    with pytest.raises(BadCatalogue, match=cause):
        check_offer(from_toml(text.replace(old, new), Offer), SHIPPED)


def test_every_shipped_offer_passes_the_checks_of_a_new_one():
    assert [check_offer(offer, SHIPPED) for offer in SHIPPED.offers] == [None] * len(SHIPPED.offers)


def test_overlapping_rates_are_refused():
    with pytest.raises(BadCatalogue, match="overlap"):
        RateTable([rate("oze", "0.1", "2026-01-01", "2026-06-01"), rate("oze", "0.2", "2026-06-01")])


@pytest.mark.parametrize(
    ("peak", "cause"), [("07-22", "gap at 06:00"), ("05-22", "overlap at 05:00"), ("6", "not a range")]
)
def test_zone_hours_must_cover_each_hour_once(peak, cause):
    with pytest.raises(BadCatalogue, match=cause):
        ZoneHours(
            operator="pge", group="G12", zones=("peak", "off"), rules=(ZoneRule("peak", peak), ZoneRule("off", "22-06"))
        )
