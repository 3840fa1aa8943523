"""An offer's conditions, each held against the applicant: met, failed or still open."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from foundation.text import Text
from tariffs.catalogue.conditions import Conditions, Equipment, Purchase, Size, YesOrNo
from tariffs.catalogue.offers import Offer
from tariffs.eligibility import sentences as words
from tariffs.eligibility.applicant import Applicant
from tariffs.eligibility.sentences import either, fill, joined
from tariffs.operators import OPERATORS

_SIZE_FIELDS = {"pv": "pv_kwp", "battery": "battery_kwh"}
_ANSWER_CODES = {
    **dict.fromkeys(("own_use", "household", "energy_business"), "use"),
    **dict.fromkeys(("app_connected", "internet"), "app"),
    "arrears": "arrears",
    "clean_air_prefinancing": "subsidy",
    "remote_read": "meter",
    "other_offer": "other_offer",
}


class Outcome(NamedTuple):
    """Met, unless it has a `failure` or `missing` answers. It never has both."""

    failure: Text | None = None
    missing: tuple[str, ...] = ()


MET = Outcome()


class Requirement(NamedTuple):
    code: str
    rule: Text
    outcome: Outcome


def _judge(applicant: Applicant, field: str, admits: Callable[[Any], bool], yours: Callable[[Any], Text]) -> Outcome:
    answer = getattr(applicant, field)
    if answer is None:
        return Outcome(missing=(field,))
    return MET if admits(answer) else Outcome(yours(answer))


def _all_of(*outcomes: Outcome) -> Outcome:
    failed = next((outcome for outcome in outcomes if outcome.failure), None)
    return failed or Outcome(missing=tuple(field for outcome in outcomes for field in outcome.missing))


def _any_of(*outcomes: Outcome) -> Outcome:
    if MET in outcomes:
        return MET
    if missing := tuple(field for outcome in outcomes for field in outcome.missing):
        return Outcome(missing=missing)
    return Outcome(joined(outcome.failure for outcome in outcomes if outcome.failure))


def _lacks(applicant: Applicant, equipment: Equipment) -> bool:
    return bool(getattr(applicant, _SIZE_FIELDS[equipment]) == 0)


def _sale_dates(conditions: Conditions, applicant: Applicant) -> Iterator[Requirement]:
    limits = ((words.SOLD_FROM, conditions.first_sale_date), (words.SOLD_UNTIL, conditions.last_sale_date))
    if rules := [fill(sentence, day) for sentence, day in limits if day]:
        outcome = _judge(applicant, "date", conditions.on_sale, lambda day: fill(words.YOUR_DATE, day))
        yield Requirement("not_on_sale", joined(rules), outcome)


def _size(code: str, equipment: Equipment, size: Size, applicant: Applicant) -> Requirement:
    say = words.EQUIPMENT[equipment]
    if size.up_to is None:
        limits = fill(say.over, size.over) if size.over else Text("", "")
    else:
        limits = fill(say.between, size.over, size.up_to) if size.over else fill(say.up_to, size.up_to)

    def yours(figure: Decimal) -> Text:
        return fill(say.yours, figure) if figure else say.none

    return Requirement(code, fill(say.any_size, limits), _judge(applicant, _SIZE_FIELDS[equipment], size.admits, yours))


def _order(equipment: Equipment, purchase: Purchase, applicant: Applicant) -> Outcome:
    say = words.EQUIPMENT[equipment]
    outcome = _judge(applicant, f"{equipment}_from_group", bool, lambda _: say.from_elsewhere)
    if after := purchase.ordered_after_date:
        when = _judge(applicant, f"{equipment}_order_date", lambda d: d > after, lambda d: fill(say.ordered_on, d))
        outcome = _all_of(outcome, when)
    # An order that is stated in full counts before the equipment arrives; otherwise having none settles it.
    return Outcome(say.none) if outcome != MET and _lacks(applicant, equipment) else outcome


def _purchase(purchase: Purchase, applicant: Applicant) -> Iterator[Requirement]:
    after = fill(words.AFTER, purchase.ordered_after_date) if purchase.ordered_after_date else ""
    rule = fill(words.ORDER, either(words.EQUIPMENT[kind].ordered for kind in purchase.any_of), after)
    yield Requirement("purchase", rule, _any_of(*(_order(kind, purchase, applicant) for kind in purchase.any_of)))
    if purchase.pv_from_third_party:
        outcome = _judge(applicant, "pv_from_group", lambda ours: not ours, lambda _: words.PV_FROM_GROUP)
        if not (outcome.missing and _lacks(applicant, "pv")):
            yield Requirement("purchase", words.THIRD_PARTY_PV, outcome)


def _listed(
    applicant: Applicant, field: str, allowed: tuple[Any, ...], name: Callable[[Any], Text], rule: Text, yours: Text
) -> tuple[Text, Outcome]:
    known = {str(choice).lower() for choice in allowed}
    outcome = _judge(applicant, field, lambda a: str(a).lower() in known, lambda a: fill(yours, name(a)))
    return fill(rule, either(map(name, allowed))), outcome


def _answer(field: YesOrNo, wanted: bool, applicant: Applicant) -> Requirement:
    say = words.STATEMENTS[field]
    outcome = _judge(applicant, field, lambda answer: answer == wanted, lambda answer: fill(words.YOU_SAY, say[answer]))
    if field == "app_connected" and outcome.missing and _lacks(applicant, "battery"):
        outcome = Outcome(words.EQUIPMENT["battery"].none) if wanted else MET
    return Requirement(_ANSWER_CODES[field], fill(words.ONLY_IF, say[wanted]), outcome)


def requirements(offer: Offer, applicant: Applicant, operators: Mapping[str, str] = OPERATORS) -> Iterator[Requirement]:
    """Several may share a code; all of them must then be met."""
    conditions = offer.conditions
    operator_name = partial(words.operator_name, operators=operators)
    yield from _sale_dates(conditions, applicant)
    lists: tuple[tuple[str, str, tuple[Any, ...] | None, Callable[[Any], Text], Text, Text], ...] = (
        ("group", "group", offer.groups, words.group_name, words.GROUPS, words.YOUR_GROUP),
        ("use", "customer_type", conditions.customer_types, words.type_name, words.CUSTOMER_TYPES, words.YOUR_TYPE),
        ("operator", "operator", conditions.operators, operator_name, words.OPERATOR_LIST, words.YOUR_OPERATOR),
        ("cycle", "cycle_months", conditions.cycle_months, words.cycle_name, words.CYCLES, words.YOUR_CYCLE),
    )
    for code, field, allowed, name, rule, yours in lists:
        if allowed:
            yield Requirement(code, *_listed(applicant, field, allowed, name, rule, yours))
    if conditions.pv_kwp:
        yield _size("pv_size", "pv", conditions.pv_kwp, applicant)
    if conditions.battery_kwh:
        yield _size("battery", "battery", conditions.battery_kwh, applicant)
    if conditions.purchase:
        yield from _purchase(conditions.purchase, applicant)
    if limit := conditions.voltage_under_kv:
        outcome = _judge(applicant, "voltage_kv", lambda kv: kv < limit, lambda kv: fill(words.YOUR_VOLTAGE, kv))
        yield Requirement("voltage", fill(words.VOLTAGE, limit), outcome)
    for question, wanted in conditions.answers.items():
        yield _answer(question, wanted, applicant)
    if conditions.needs_contact:
        ways = (_judge(applicant, way, bool, lambda _: words.NO_CONTACT) for way in ("email", "mobile"))
        yield Requirement("contact", words.CONTACT, _any_of(*ways))
