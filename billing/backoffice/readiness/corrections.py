"""Shipped corrections that wait for staff to accept them."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from billing.backoffice.readiness.findings import EXAMPLES, Finding, Note
from billing.insight.offering.corrections import CorrectionReach, reach_of
from tariffs import queries as tariffs
from tariffs.catalogue.files import shipped_corrections
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rates import Rate
from tariffs.catalogue.updates import OTHER, Entry, Update


def correction_findings(*, most_bills: int | None) -> Iterator[Finding]:
    for update in tariffs.shipped_updates():
        reach = reach_of(update, most_bills=most_bills)
        yield Finding(
            "corrections",
            update.correction.title,
            reach.since,
            needs_action=True,
            contracts=len(reach.contracts),
            example_contracts=reach.contracts[:EXAMPLES],
            details=[" ".join(_details(update, reach))],
            grosze=reach.gross,
            bills=reach.bills,
            correction=update.correction.code,
        )


def own_rate_notes(today: date) -> Iterator[Note]:
    """The seller's rates that go against a shipped correction, such as next year's for a fee that has ended."""
    for correction in shipped_corrections():
        for rate in tariffs.own_rates_against(correction):
            if today <= (rate.last_date or date.max):
                text = f"Your own rates go against a shipped correction: {correction.title}"
                yield Note("rates", text, rate.first_date, False, (" ".join(rate.key),))


def _details(update: Update, reach: CorrectionReach) -> Iterator[str]:
    yield update.correction.source
    if update.correction is OTHER:
        yield f"New: {', '.join(f'{name} ({n})' for name, n in Counter(map(_name, update.entries)).items())}."
    if kept := tariffs.own_rates_against(update.correction):
        yield f"Your own rates stay as they are: {', '.join(map(str, kept))}."
    if reach.unpriced:
        yield f"Bills not counted: {reach.unpriced}. `bilans readiness` counts all that lack no data."


def _name(entry: Entry) -> str:
    if isinstance(entry, Offer):
        return f"offer {entry.code}"
    return f"{entry.operator} {entry.component if isinstance(entry, Rate) else 'zone hours'}"
