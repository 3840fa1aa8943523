"""Whether a contract's parts fit together. Eligibility and sale dates are another matter."""

from collections.abc import Iterator
from datetime import date

from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.rules import Bundle, SpotPrice
from tariffs.catalogue.schema import BadCatalogue
from tariffs.catalogue.zones import with_off_peak_hours
from tariffs.engine.agreement import Agreement, Terms
from tariffs.engine.continuation import with_continuation
from tariffs.engine.net_billing import is_net_billed
from tariffs.engine.net_metering import is_net_metered

SHORT_PERIODS_SINCE, LONGEST_PERIOD_MONTHS = date(2026, 9, 5), 2
"""Dz.U. 2026 poz. 1182, § 39(3)."""


def terms_problems(terms: Terms, *, operator: str, catalogue: Catalogue) -> Iterator[str]:
    offer = terms.offer
    # A spot contract may leave its groups later on; its price list then stands in.
    groups = offer.groups
    if isinstance(offer.energy, SpotPrice) and terms.since > terms.term_start:
        groups += catalogue.offer(offer.energy.otherwise).groups
    if terms.term_end and terms.since >= terms.term_end and catalogue.versions(offer.after_term or ""):
        groups = catalogue.offer(offer.after_term or "").groups
    if terms.group not in groups:
        yield f"the offer {offer.code} is for the groups {', '.join(offer.groups)}, not {terms.group}"
    if isinstance(offer.energy, SpotPrice) and terms.margin is None:
        yield f"kt is empty, and the offer {offer.code} needs it"
    if isinstance(offer.energy, Bundle):
        if not offer.energy.plan(terms.term_months, False):
            months = sorted({plan.term_months for plan in offer.energy.plans if plan.term_months})
            yield f"term_months is {terms.term_months}; {offer.code} has guarantees of {months} months, or none"
        elif terms.term_months and not offer.energy.plan(terms.term_months, terms.bundled):
            yield f"the offer {offer.code} has no bundled prices for {terms.term_months} months"
        if not offer.energy.packs.keys() >= set(terms.packs):
            yield f"the offer {offer.code} has packs of {sorted(offer.energy.packs)} kWh only"
    elif terms.packs and not offer.price_list:
        yield f"the offer {offer.code} has no packs"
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
    yield from _opening_problems(agreement, catalogue)


def _opening_problems(agreement: Agreement, catalogue: Catalogue) -> Iterator[str]:
    """A balance that the first bill could not carry would vanish from it."""
    opening, day = agreement.opening, agreement.first_billed_day
    has_deposit = opening.deposit or opening.accruals
    if not (opening.stored_wh or has_deposit or opening.wallet):
        return
    terms = with_continuation(agreement, catalogue).terms_on(day)
    zones = {zone for hours in catalogue.hours_of(agreement.operator, terms.group) for zone in hours.zones}
    if day > (agreement.last_day or date.max):
        yield "it is billed to its last day, so it can hold no storage, deposit or wallet"
    if opening.stored_wh and not (terms.offer.storage or is_net_metered(terms)):
        yield f"there is opening storage, but the offer {terms.offer.code} has no storage"
    elif unknown := opening.storage.keys() - zones:
        yield f"the opening storage is in {', '.join(sorted(unknown))}, which {terms.group} does not have"
    if has_deposit and not is_net_billed(terms):
        yield f"there is a deposit, but on {day} the contract is not under net-billing"
    if opening.wallet and not terms.offer.battery:
        yield f"there is a wallet, but the offer {terms.offer.code} has no battery services"


def long_period_warning(terms: Terms, *, signed: date) -> str | None:
    """`signed` is the contract's day; a later term does not make it a new contract."""
    if signed < SHORT_PERIODS_SINCE or terms.cycle_months <= LONGEST_PERIOD_MONTHS:
        return None
    return (
        f"signed on {signed} with a period of {terms.cycle_months} months, but the tariff regulation allows "
        f"at most {LONGEST_PERIOD_MONTHS} in contracts signed since {SHORT_PERIODS_SINCE}"
    )
