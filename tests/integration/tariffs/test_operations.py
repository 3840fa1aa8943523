import pytest
from msgspec.structs import replace

from tariffs import operations, queries
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.schema import BadCatalogue
from tariffs.models import DatedRate
from tests.factories import NOW
from tests.pricing import SHIPPED, day, rate


@pytest.fixture(autouse=True)
def shipped(db):
    operations.add_shipped(SHIPPED, now=NOW)


def test_the_stored_catalogue_is_the_shipped_one():
    stored = queries.catalogue()
    assert (stored.offers, stored.rates.all, stored.zone_hours) == (
        SHIPPED.offers,
        SHIPPED.rates.all,
        SHIPPED.zone_hours,
    )


def test_setting_up_again_does_not_bring_back_what_the_seller_replaced():
    wrong = DatedRate.objects.get(component="oze", first_date="2026-01-01")
    operations.change_rates(withdraw=[wrong.pk], by="", now=NOW)
    assert operations.add_shipped(SHIPPED, now=NOW) == 0
    assert len(queries.catalogue().rates.all) == len(queries.catalogue(version=1).rates.all) - 1
    assert queries.rate_changes(since=1, version=2) == {"all": day("2026-01-01")}


def test_an_overlapping_rate_is_refused_and_leaves_no_version():
    with pytest.raises(BadCatalogue, match="overlap"):
        operations.change_rates(add=[rate("oze", "0.01", "2026-12-31")], by="", now=NOW)
    assert queries.catalogue_version() == 1


def test_publishing_keeps_the_earlier_version():
    operations.publish_offer(replace(SHIPPED.offer("dynamic-1to1"), term_months=12), by="", now=NOW)
    assert [offer.term_months for offer in queries.catalogue().versions("dynamic-1to1")] == [30, 12]


def test_a_later_release_adds_a_version_only_where_the_seller_has_none_of_their_own():
    operations.publish_offer(SHIPPED.offer("standard"), by="", now=NOW)
    newer = [replace(SHIPPED.offer(code), version=3) for code in ("standard", "bundle-120")]
    release = Catalogue(offers=newer, rates=(), zone_hours=())
    assert [operations.add_shipped(release, now=NOW) for _ in range(2)] == [1, 0]
    assert [queries.catalogue().offer(code).version for code in ("standard", "bundle-120")] == [2, 3]
    assert operations.publish_offer(SHIPPED.offer("bundle-120"), by="", now=NOW).version == 4
