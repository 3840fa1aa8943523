"""Publishing to the catalogue. Each call that changes something makes one new catalogue version."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from msgspec.structs import asdict, replace

from foundation import counters
from marketdata.indices import frequency
from marketdata.readers.source import Source
from tariffs import queries
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.consistency import check_offer, check_rate, check_zone_hours
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rate_changes import RatePlan, outside, plan_rates
from tariffs.catalogue.rate_file import read_rates
from tariffs.catalogue.rates import Rate, RateTable
from tariffs.catalogue.rules import CpiIndexation
from tariffs.catalogue.schema import require, to_toml
from tariffs.catalogue.zones import ZoneHours
from tariffs.models import CatalogueChange, DatedRate, OfferDraft, OfferVersion, ZoneHoursVersion

SHIPPED = "Shipped catalogue"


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
    shipments = CatalogueChange.objects.filter(summary=SHIPPED).values("version")
    own = set(OfferVersion.objects.exclude(catalogue_version__in=shipments).values_list("code", flat=True))
    offers = [o for o in shipped.offers if o.code not in own and o.version > queries.latest_version(o.code, current)]
    rates = [rate for rate in shipped.rates.all if not any(map(rate.overlaps, ever_had))]
    known_hours = {(hours.operator, hours.group, hours.first_date) for hours in current.zone_hours}
    new_hours = [h for h in shipped.zone_hours if (h.operator, h.group, h.first_date) not in known_hours]
    if offers or rates or new_hours:
        version = _new_version(SHIPPED, by="setup", now=now)
        OfferVersion.objects.bulk_create(_offer_row(offer, version, now) for offer in offers)
        DatedRate.objects.bulk_create(_rate_rows(rates, version))
        ZoneHoursVersion.objects.bulk_create(_hours_row(hours, version) for hours in new_hours)
    return len(offers) + len(rates) + len(new_hours)


@transaction.atomic
def publish_offer(offer: Offer, *, by: str, now: datetime) -> OfferVersion:
    """As the next version of its code. Signed contracts keep the version that they have."""
    current = _lock()
    offer = replace(offer, version=queries.latest_version(offer.code, current) + 1)
    check_offer(offer, current)
    row = _offer_row(offer, _new_version(f"Offer {offer.code}, version {offer.version}", by=by, now=now), now)
    row.save()
    return row


@transaction.atomic
def save_draft(offer: Offer, *, new_code: bool, draft_id: int | None = None, by: str, now: datetime) -> OfferDraft:
    """Checked as if it were being published. What a seller writes is never a sample."""
    current = _lock()
    latest = queries.latest_version(offer.code, current)
    require(not (new_code and latest), f"{offer.code} is already an offer; choose another code.")
    require(len(offer.name.en) <= 200, "The name may have at most 200 characters.")
    if rule := offer.indexation:
        known = frequency(rule.series) == "year" if isinstance(rule, CpiIndexation) else frequency(f"{rule.series}-00")
        require(known, f"This kind of indexation cannot read an index named {rule.series}.")
    offer = replace(offer, version=latest + 1, sample=False)
    check_offer(offer, current)
    require(not draft_id or OfferDraft.objects.filter(pk=draft_id), "This draft has been published or discarded.")
    draft = OfferDraft(draft_id, offer.code, offer.name.en, latest, to_toml(offer), by, now)
    draft.save()
    return draft


@transaction.atomic
def publish_draft(draft: OfferDraft, *, by: str, now: datetime) -> OfferVersion:
    """Exactly the draft that was read. Staff go through billing.offering, which knows whom a price list reaches."""
    latest = queries.latest_version(draft.code, _lock())
    removed, _ = OfferDraft.objects.filter(pk=draft.pk, saved_at=draft.saved_at).delete()
    require(removed, "This draft has just been changed, published or discarded.")
    require(
        latest == draft.follows_version,
        f"Version {latest} of {draft.code} was published after this draft was saved. Check it and save it again.",
    )
    return publish_offer(queries.offer_of(draft), by=by, now=now)


def discard_draft(draft: OfferDraft) -> None:
    OfferDraft.objects.filter(pk=draft.pk).delete()


@transaction.atomic
def change_rates(*, add: Sequence[Rate] = (), withdraw: Sequence[int] = (), by: str, now: datetime) -> list[DatedRate]:
    """`withdraw` holds ids of DatedRate rows. Bills that used them are corrected by the next run."""
    current = _lock()
    in_force = DatedRate.objects.filter(withdrawn_in_version=None)
    withdrawn = in_force.filter(pk__in=withdraw)
    require(withdrawn.count() == len(set(withdraw)), "That rate has already been withdrawn.")
    # What is left of a replaced rate is not judged again, or a wrong one could never be ended.
    remainders = {(old.key, old.net) for old in map(queries.rate_of, withdrawn)}
    for rate in add:
        if (rate.key, rate.net) not in remainders:
            check_rate(rate, current)
    RateTable([*map(queries.rate_of, in_force.exclude(pk__in=withdraw)), *add])
    version = _new_version(f"Rates: {len(add)} added, {len(withdraw)} withdrawn", by=by, now=now)
    withdrawn.update(withdrawn_in_version=version)
    return DatedRate.objects.bulk_create(_rate_rows(add, version))


def follow_rate(old: DatedRate, *, first_date: date, net: Decimal, basis: str, by: str, now: datetime) -> DatedRate:
    """Ends a rate on the eve of a day, from which another figure holds for the rest of its days."""
    rate = queries.rate_of(old)
    require(first_date > rate.first_date and rate.covers(first_date), f"Choose a later day of the rate {rate}.")
    new = replace(rate, first_date=first_date, net=net, basis=basis)
    return change_rates(add=[*outside(rate, [new]), new], withdraw=[old.pk], by=by, now=now)[-1]


def preview_rates(source: Source) -> RatePlan:
    current = queries.catalogue()
    return plan_rates(read_rates(source, current), current.rates)


@transaction.atomic
def import_rates(
    source: Source, *, replacing: bool = False, previewed_version: int | None = None, by: str, now: datetime
) -> RatePlan:
    """All of a file or none of it. A file that changes nothing makes no version."""
    _lock()
    require(
        previewed_version in (None, queries.catalogue_version()),
        "The catalogue has changed since the preview. Read this new one.",
    )
    plan = preview_rates(source)
    if not replacing:
        plan.require_no_conflicts()
    if plan.add:
        rows = DatedRate.objects.filter(withdrawn_in_version=None)
        withdrawn = [row.pk for row in rows if queries.rate_of(row) in plan.withdraw]
        change_rates(add=plan.add, withdraw=withdrawn, by=by, now=now)
    return plan


@transaction.atomic
def publish_zone_hours(hours: ZoneHours, *, by: str, now: datetime) -> ZoneHoursVersion:
    check_zone_hours(hours, _lock())
    row = _hours_row(hours, _new_version(f"Zone hours of {hours.group} at {hours.operator}", by=by, now=now))
    row.save()
    return row
