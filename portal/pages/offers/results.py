"""The offers sorted by a visitor's answers, in their language."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import get_language

from foundation.text import Text
from portal.pages.offers.prices import Summary, summarise
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rates import RateTable
from tariffs.eligibility.applicant import Applicant
from tariffs.eligibility.check import check_offer_eligibility
from tariffs.queries import operator_names


@dataclass(frozen=True)
class Explained:
    """Offers with the same explanations are listed once."""

    names: str
    explanations: tuple[str, ...]


@dataclass(frozen=True)
class Results:
    fitting: list[Summary]
    undecided: list[Explained]
    refused: list[Explained]
    missing: set[str]
    """The answers that could still make an offer fit."""
    with_vat: bool


def _explained(offers: dict[tuple[Text, ...], list[Offer]]) -> list[Explained]:
    language = get_language()
    return [
        Explained(
            ", ".join(offer.name.in_language(language) for offer in offers[texts]),
            tuple(text.in_language(language) for text in texts),
        )
        for texts in sorted(offers, key=len)
    ]


def results_for(applicant: Applicant, *, offers: Iterable[Offer], rates: RateTable, today: date) -> Results:
    is_business = applicant.customer_type in ("sole_trader", "company")
    vat = None if is_business else next((rate.net for rate in rates.national("vat") if rate.covers(today)), None)
    fitting, missing = [], set[str]()
    undecided: dict[tuple[Text, ...], list[Offer]] = defaultdict(list)
    refused: dict[tuple[Text, ...], list[Offer]] = defaultdict(list)
    operators = operator_names()
    for offer in offers:
        verdict = check_offer_eligibility(offer, applicant, operators)
        if verdict.eligible:
            fitting.append(summarise(offer, group=applicant.group or "", vat_percent=vat or Decimal(0)))
        elif verdict.reasons:
            refused[tuple(reason.text for reason in verdict.reasons)].append(offer)
        else:
            undecided[tuple(question.text for question in verdict.questions)].append(offer)
            missing.update(verdict.missing)
    return Results(fitting, _explained(undecided), _explained(refused), missing, with_vat=vat is not None)
