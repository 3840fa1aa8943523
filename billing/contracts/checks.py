"""Whether a contract's parts fit together. Eligibility and sale dates are another matter."""

from collections.abc import Iterator

from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.schema import BadCatalogue
from tariffs.catalogue.zones import with_off_peak_hours
from tariffs.engine.agreement import Agreement, Terms


def terms_problems(terms: Terms, *, operator: str, catalogue: Catalogue) -> Iterator[str]:
    offer = terms.offer
    if terms.group not in offer.groups:
        yield f"the offer {offer.code} is for the groups {', '.join(offer.groups)}, not {terms.group}"
    if terms.off_peak_hours:
        try:
            for hours in catalogue.hours_of(operator, terms.group):
                with_off_peak_hours(hours, terms.off_peak_hours)
        except BadCatalogue as error:
            yield f"off_peak_hours: {error}"


def agreement_problems(agreement: Agreement, catalogue: Catalogue) -> Iterator[str]:
    for terms in agreement.timeline:
        yield from terms_problems(terms, operator=agreement.operator, catalogue=catalogue)
    if agreement.last_day and agreement.last_day < agreement.start:
        yield f"the contract ends on {agreement.last_day}, before it starts"
    if agreement.billed_through and agreement.billed_through < agreement.start:
        yield f"billed_through, {agreement.billed_through}, is before the start"
    if agreement.opening.stored_wh:
        terms = agreement.terms_on(agreement.first_billed_day)
        zones = {zone for hours in catalogue.hours_of(agreement.operator, terms.group) for zone in hours.zones}
        if not terms.offer.storage:
            yield f"there is opening storage, but the offer {terms.offer.code} has no storage"
        elif unknown := agreement.opening.storage.keys() - zones:
            yield f"the opening storage is in {', '.join(sorted(unknown))}, but {terms.group} has {', '.join(sorted(zones))}"
