"""Publishing to the catalogue. Each call that changes something makes one new catalogue version."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction
from msgspec.structs import asdict, replace

from foundation import counters
from tariffs import queries
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.consistency import check_offer, check_zone_hours
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rates import Rate, RateTable
from tariffs.catalogue.schema import require, to_toml
from tariffs.catalogue.zones import ZoneHours
from tariffs.models import CatalogueChange, DatedRate, OfferVersion, ZoneHoursVersion


def _lock() -> Catalogue:
    counters.take(queries.VERSION_COUNTER, 0)
    return queries.catalogue()


def _new_version(summary: str, *, by: str, now: datetime) -> int:
    (version,) = counters.take(queries.VERSION_COUNTER)
    return CatalogueChange.objects.create(version=version, summary=summary[:300], made_by=by, made_at=now).version


def _offer_row(offer: Offer, version: int, now: datetime) -> OfferVersion:
    return OfferVersion(
        code=offer.code,
        version=offer.version,
        name=offer.name.en,
        definition=to_toml(offer),
        catalogue_version=version,
        published_at=now,
    )


def _rate_rows(rates: Sequence[Rate], version: int) -> list[DatedRate]:
    return [DatedRate(**asdict(rate), added_in_version=version) for rate in rates]


def _hours_row(hours: ZoneHours, version: int) -> ZoneHoursVersion:
    return ZoneHoursVersion(
        operator=hours.operator,
        group=hours.group,
        first_date=hours.first_date,
        definition=to_toml(hours),
        catalogue_version=version,
    )


@transaction.atomic
def add_shipped(shipped: Catalogue, *, now: datetime) -> int:
    """Adds what the seller's catalogue has never had, and never replaces their own entries. Gives the count added."""
    current = _lock()
    ever_had = [queries.rate_of(row) for row in DatedRate.objects.all()]
    offers = [offer for offer in shipped.offers if not current.versions(offer.code)]
    rates = [rate for rate in shipped.rates.all if not any(map(rate.overlaps, ever_had))]
    known_hours = {(hours.operator, hours.group, hours.first_date) for hours in current.zone_hours}
    new_hours = [h for h in shipped.zone_hours if (h.operator, h.group, h.first_date) not in known_hours]
    if offers or rates or new_hours:
        version = _new_version("Shipped catalogue", by="setup", now=now)
        OfferVersion.objects.bulk_create(_offer_row(offer, version, now) for offer in offers)
        DatedRate.objects.bulk_create(_rate_rows(rates, version))
        ZoneHoursVersion.objects.bulk_create(_hours_row(hours, version) for hours in new_hours)
    return len(offers) + len(rates) + len(new_hours)


@transaction.atomic
def publish_offer(offer: Offer, *, by: str, now: datetime) -> OfferVersion:
    """As the next version of its code. Signed contracts keep the version that they have."""
    current = _lock()
    offer = replace(offer, version=len(current.versions(offer.code)) + 1)
    check_offer(offer, current)
    row = _offer_row(offer, _new_version(f"Offer {offer.code}, version {offer.version}", by=by, now=now), now)
    row.save()
    return row


@transaction.atomic
def change_rates(*, add: Sequence[Rate] = (), withdraw: Sequence[int] = (), by: str, now: datetime) -> list[DatedRate]:
    """`withdraw` holds ids of DatedRate rows. Bills that used them are corrected by the next run."""
    _lock()
    in_force = DatedRate.objects.filter(withdrawn_in_version=None)
    withdrawn = in_force.filter(pk__in=withdraw)
    require(withdrawn.count() == len(set(withdraw)), "That rate has already been withdrawn.")
    RateTable([*map(queries.rate_of, in_force.exclude(pk__in=withdraw)), *add])
    version = _new_version(f"Rates: {len(add)} added, {len(withdraw)} withdrawn", by=by, now=now)
    withdrawn.update(withdrawn_in_version=version)
    return DatedRate.objects.bulk_create(_rate_rows(add, version))


@transaction.atomic
def publish_zone_hours(hours: ZoneHours, *, by: str, now: datetime) -> ZoneHoursVersion:
    check_zone_hours(hours, _lock())
    row = _hours_row(hours, _new_version(f"Zone hours of {hours.group} at {hours.operator}", by=by, now=now))
    row.save()
    return row
