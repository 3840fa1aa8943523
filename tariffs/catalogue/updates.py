"""What a release's catalogue has and a seller's lacks."""

from collections.abc import Sequence
from datetime import date

from msgspec import Struct
from msgspec.structs import replace

from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rate_changes import all_outside
from tariffs.catalogue.rates import Rate
from tariffs.catalogue.zones import ZoneHours

Entry = Offer | Rate | ZoneHours


class Correction(Struct, frozen=True):
    """Shipped rates that replace those of an earlier release. They are taken all together."""

    code: str
    title: str
    source: str
    rates: tuple[Rate, ...] = ()


OTHER = Correction("other", "Other shipped entries reach days that are billed", "The catalogue of this release.")


class Update(Struct, frozen=True):
    """The part of a correction that one seller's catalogue lacks."""

    correction: Correction
    entries: tuple[Entry, ...]


def first_day(entry: Entry, catalogue: Catalogue) -> date:
    """The first day of a running contract that the entry can change."""
    if not isinstance(entry, Offer):
        return date.max if catalogue.lacks_group(entry.operator, entry.group) else entry.first_date
    if not catalogue.versions(entry.code) or entry.only_adds_groups_to(catalogue.offer(entry.code)):
        return date.max
    if entry.price_list:
        return entry.effective_from or date.min
    # Contracts past their term go on under the latest version of its successor.
    return date.min if any(offer.after_term == entry.code for offer in catalogue.offers) else date.max


def newer_offers(shipped: Catalogue, current: Catalogue) -> list[Offer]:
    """Later versions; and a sample price list that has gained groups, as its next version."""
    found = []
    for offer in shipped.offers:
        known = current.versions(offer.code)
        if not known or offer.version > known[-1].version:
            found.append(offer)
        elif offer.only_adds_groups_to(known[-1]):
            found.append(replace(offer, version=known[-1].version + 1))
    return found


def updated(catalogue: Catalogue, entries: Sequence[Entry]) -> Catalogue:
    """A rate wins on its own days, and the one that it replaces keeps the rest."""
    rates = [entry for entry in entries if isinstance(entry, Rate)]
    return Catalogue(
        offers=[*catalogue.offers, *(entry for entry in entries if isinstance(entry, Offer))],
        rates=[*all_outside(catalogue.rates.all, rates), *rates],
        zone_hours=[*catalogue.zone_hours, *(entry for entry in entries if isinstance(entry, ZoneHours))],
        operators=catalogue.operators,
    )
