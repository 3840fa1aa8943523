"""A verdict as `check_eligibility --json` prints it."""

from typing import Any

from msgspec.structs import asdict

from tariffs.catalogue.offers import Offer
from tariffs.eligibility.check import Question, Reason, Verdict


def verdict_json(offer: Offer, verdict: Verdict) -> dict[str, Any]:
    findings: list[Reason | Question] = [*verdict.reasons, *verdict.questions]
    return {
        "eligible": verdict.eligible,
        "reasons": [reason.code for reason in verdict.reasons],
        "questions": [question.code for question in verdict.questions],
        "missing": list(verdict.missing),
        "explanations": {finding.code: asdict(finding.text) for finding in findings},
        "name": asdict(offer.name),
        "sample_prices": offer.sample,
    }
