"""The verdict on an applicant for an offer."""

from collections.abc import Mapping
from dataclasses import dataclass

from foundation.text import Text
from tariffs.catalogue.offers import Offer
from tariffs.eligibility.applicant import Applicant
from tariffs.eligibility.requirements import requirements
from tariffs.eligibility.sentences import QUESTIONS, joined
from tariffs.operators import OPERATORS

REASON_CODES = (
    *("not_on_sale", "group", "pv_size", "battery", "purchase", "use", "voltage", "operator"),
    *("arrears", "app", "subsidy", "meter", "cycle", "other_offer", "contact"),
)


@dataclass(frozen=True)
class Reason:
    code: str
    text: Text


@dataclass(frozen=True)
class Question:
    code: str
    text: Text
    fields: tuple[str, ...]
    """The applicant's missing answers that could decide it."""


@dataclass(frozen=True)
class Verdict:
    reasons: tuple[Reason, ...]
    questions: tuple[Question, ...]

    @property
    def eligible(self) -> bool | None:
        """None while nothing has failed but a question is open."""
        if self.reasons:
            return False
        return None if self.questions else True

    @property
    def missing(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(field for question in self.questions for field in question.fields))


def check_offer_eligibility(offer: Offer, applicant: Applicant, operators: Mapping[str, str] = OPERATORS) -> Verdict:
    """Each code comes once, in the order of REASON_CODES: as a reason if any part of it fails, else as a question.

    `operators` are their names, by code.
    """
    judged = list(requirements(offer, applicant, operators))
    reasons, questions = [], []
    for code in REASON_CODES:
        parts = [part for part in judged if part.code == code]
        if failed := [text for part in parts if part.outcome.failure for text in (part.rule, part.outcome.failure)]:
            reasons.append(Reason(code, joined(failed)))
        elif undecided := [part for part in parts if part.outcome.missing]:
            fields = tuple(field for part in undecided for field in part.outcome.missing)
            text = joined([*(part.rule for part in undecided), *(QUESTIONS[field] for field in fields)])
            questions.append(Question(code, text, fields))
    return Verdict(tuple(reasons), tuple(questions))
