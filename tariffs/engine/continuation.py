"""The terms that follow by themselves: after the term, under a price list, or while an offer cannot apply."""

from collections.abc import Callable, Sequence
from datetime import date

from msgspec.structs import replace

from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.rules import SpotPrice
from tariffs.engine.agreement import Agreement, Terms

Unfolding = Callable[[Terms, date, Catalogue], Sequence[Terms]]


def with_continuation(agreement: Agreement, catalogue: Catalogue) -> Agreement:
    """The timeline with those terms written out. Doing it twice changes nothing."""
    timeline: Sequence[Terms] = agreement.timeline
    unfoldings: tuple[Unfolding, ...] = (_after_term, _stand_in, _price_list_versions)
    for unfold in unfoldings:
        ends = [*(terms.since for terms in timeline[1:]), date.max]
        timeline = [part for terms, end in zip(timeline, ends, strict=True) for part in unfold(terms, end, catalogue)]
    return replace(agreement, timeline=tuple(timeline))


def _after_term(terms: Terms, end: date, catalogue: Catalogue) -> list[Terms]:
    term_end = terms.term_end
    if term_end is None or term_end >= end:
        return [terms]
    after = replace(terms, since=max(term_end, terms.since))
    if successors := catalogue.versions(terms.offer.after_term or ""):
        after = replace(after, offer=successors[-1], term_start=term_end, signed=term_end, term_months=None)
        after = replace(after, new_prices=None, moved_indexations={})
    return [terms, after] if terms.since < term_end else [after]


def _stand_in(terms: Terms, _end: date, catalogue: Catalogue) -> list[Terms]:
    offer = terms.offer
    if isinstance(offer.energy, SpotPrice) and not (terms.remote_read and terms.group in offer.groups):
        return [replace(terms, offer=catalogue.offer(offer.energy.otherwise), signed_offer=offer)]
    return [terms]


def _price_list_versions(terms: Terms, end: date, catalogue: Catalogue) -> list[Terms]:
    if not terms.offer.price_list:
        return [terms]
    parts: list[Terms] = []
    for version in catalogue.versions(terms.offer.code):
        if parts and terms.group in parts[-1].offer.groups and version.only_adds_groups_to(parts[-1].offer):
            continue
        since = max(terms.since, version.effective_from or date.min) if parts else terms.since
        if since < end:
            parts = [*(part for part in parts if part.since < since), replace(terms, since=since, offer=version)]
    return parts or [terms]
