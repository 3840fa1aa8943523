"""A comparison as one person reads it: what they can take, what they cannot, and what has no price."""

from collections import defaultdict
from dataclasses import dataclass

from django.utils.translation import get_language
from django.utils.translation import gettext as _
from msgspec.structs import replace

from billing.presentation.wording import percent, said
from tariffs.catalogue.rules import Bundle, SpotPrice
from tariffs.eligibility.applicant import Applicant
from tariffs.eligibility.check import check_offer_eligibility
from tariffs.engine.missing import Cause
from tariffs.engine.units import Grosze
from tariffs.outlook.comparison import Choice, Comparison, Cost
from tariffs.queries import operator_names

SHOWN_AT_ONCE = 5


@dataclass(frozen=True)
class Row:
    cost: Cost
    place: int | None
    difference: Grosze | None
    """From the customer's own offer."""
    reasons: list[str]
    is_uncertain: bool
    notes: list[str]

    @property
    def scheme(self) -> str:
        return scheme_name(self.cost.choice)


@dataclass(frozen=True)
class Ranking:
    comparison: Comparison
    open: list[Row]
    closed: list[Row]
    unpriced: dict[str, str]
    """The offers' names, by the reason."""

    @property
    def own(self) -> Row | None:
        return next((row for row in self.open if row.cost.choice.is_own), None)

    @property
    def leading(self) -> list[Row]:
        return [row for at, row in enumerate(self.open) if at < SHOWN_AT_ONCE or row.cost.choice.is_own]

    @property
    def trailing(self) -> list[Row]:
        return [row for row in self.open[SHOWN_AT_ONCE:] if not row.cost.choice.is_own]


def scheme_names() -> dict[str, str]:
    return {
        "net_billing_rcem": _("net-billing at monthly prices"),
        "net_billing_rce": _("net-billing at hourly prices"),
        "net_metering": _("net-metering"),
    }


def scheme_name(choice: Choice) -> str:
    return scheme_names().get(choice.scheme, "")


def cause_text(cause: Cause) -> str:
    if cause == "rates":
        return _("We do not have all of your operator's rates or zone hours for this tariff group.")
    if cause in ("prices", "indices"):
        return _("We do not have the market prices that this needs.")
    return _("We do not have the prices or the contract details that this needs.")


def _notes(choice: Choice) -> list[str]:
    offer, notes = choice.offer, []
    if not offer.distribution:
        notes.append(_("Your operator bills distribution separately; we have added it."))
    if isinstance(offer.energy, Bundle) and not choice.is_own and any(plan.term_months for plan in offer.energy.plans):
        notes.append(_("A fixed term has other prices."))
    if offer.indexation:
        notes.append(_("The price is indexed, so it may change."))
    if offer.battery:
        share = said(percent(offer.battery.share))
        notes.append(_("On top of this you get %(share)s of your battery's profit.") % {"share": share})
    return notes


def ranked(comparison: Comparison, applicant: Applicant) -> Ranking:
    language, operators = get_language(), operator_names()
    own = next((cost.total for cost in comparison.costs if cost.choice.is_own), None)
    open_rows: list[Row] = []
    closed: list[Row] = []
    for cost in comparison.costs:
        choice = cost.choice
        verdict = check_offer_eligibility(
            choice.offer, replace(applicant, group=choice.group, cycle_months=1), operators
        )
        reasons = [] if choice.is_own else [reason.text.in_language(language) for reason in verdict.reasons]
        row = Row(
            cost=cost,
            place=None if reasons else len(open_rows) + 1,
            difference=None if own is None or choice.is_own else cost.total - own,
            reasons=reasons,
            is_uncertain=verdict.eligible is None and not choice.is_own,
            notes=_notes(choice),
        )
        (closed if reasons else open_rows).append(row)
    return Ranking(comparison, open_rows, closed, _unpriced(comparison))


def _unpriced(comparison: Comparison) -> dict[str, str]:
    groups: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for choice, cause in comparison.unpriced:
        lacks_margin = isinstance(choice.offer.energy, SpotPrice) and cause == "terms"
        reason = _("The margin is agreed with each customer. Ask us for yours.") if lacks_margin else cause_text(cause)
        name = ", ".join(filter(None, (said(choice.offer.name), scheme_name(choice))))
        groups[reason][name].append(choice.group)
    return {
        reason: "; ".join(f"{name} ({', '.join(found)})" for name, found in by_name.items())
        for reason, by_name in groups.items()
    }
