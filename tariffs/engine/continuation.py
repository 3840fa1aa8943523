"""What a contract goes on under after its term."""

from datetime import date

from msgspec.structs import replace

from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine.agreement import Agreement, Terms


def with_continuation(agreement: Agreement, catalogue: Catalogue) -> Agreement:
    """The timeline with the terms that follow by themselves written out. Doing it twice changes nothing."""
    ends = [*(terms.since for terms in agreement.timeline[1:]), date.max]
    timeline = [
        part for terms, end in zip(agreement.timeline, ends, strict=True) for part in _unfold(terms, end, catalogue)
    ]
    return replace(agreement, timeline=tuple(timeline))


def _unfold(terms: Terms, end: date, catalogue: Catalogue) -> list[Terms]:
    term_end = terms.term_end
    if term_end is None or term_end >= end:
        return [terms]
    after = replace(terms, since=max(term_end, terms.since))
    if successors := catalogue.versions(terms.offer.after_term or ""):
        after = replace(after, offer=successors[-1], term_start=term_end, signed=term_end, term_months=None)
    return [terms, after] if terms.since < term_end else [after]
