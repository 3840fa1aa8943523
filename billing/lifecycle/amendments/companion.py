"""The fixed-term phone or gas contract that earns a bundle its lower prices."""

from datetime import date, datetime

from django.db import models, transaction

from billing.contracts.models import Contract
from billing.invoices.content import Block, Facts, Heading, Letter, Paragraph
from billing.letters.operations import issue_debit_note
from billing.letters.queries import letters
from billing.lifecycle.amendments.bundles import bundle_on
from billing.lifecycle.amendments.outcome import Outcome
from billing.lifecycle.amendments.queries import agreement_of, overdue
from billing.lifecycle.amendments.recording import locked, note_change
from billing.lifecycle.amendments.terms import change_terms, first_day
from billing.lifecycle.checks import past_day
from billing.presentation.formats import money
from billing.presentation.wording import day_text
from foundation.errors import Refused, require_one_of
from foundation.text import Text
from marketdata.periods import DAY, day_of
from tariffs import queries as tariffs
from tariffs.engine.agreement import Agreement
from tariffs.engine.exit_fees import Fee, equalisation_fee
from tariffs.engine.missing import refuse_if_missing

TOPIC = "equalisation_fee"


class Ending(models.TextChoices):
    BY_CUSTOMER = "by_customer", "The customer ended it or withdrew"
    CUSTOMER_AT_FAULT = "customer_at_fault", "The seller ended it through the customer's fault"
    OPEN_ENDED = "open_ended", "It ran out or became open-ended"
    BY_SELLER = "by_seller", "The seller ended it, with the customer not at fault (no fee)"
    TERMS_CHANGED = "terms_changed", "The customer ended it because its terms changed (no fee)"
    RENEWED = "renewed", "Another fixed-term contract follows at once (no fee, same prices)"


EXEMPT = (Ending.BY_SELLER, Ending.TERMS_CHANGED)


@transaction.atomic
def start_companion(
    *,
    contract: Contract,
    since: date,
    fixed_until: date | None,
    reference: str,
    paid_elsewhere: bool = False,
    by: str,
    now: datetime,
) -> Outcome:
    """With `paid_elsewhere`, staff vouch that what the ledger shows as overdue has been paid."""
    contract = locked(contract)
    since = first_day(contract, since)
    terms, _ = bundle_on(agreement_of(contract), since)
    if terms.term_end is None or terms.term_end <= since:
        raise Refused(f"Bundled prices need a price guarantee, and none runs on {since}.")
    if terms.bundled:
        raise Refused(f"The contract has bundled prices on {since} already.")
    if fixed_until is None or fixed_until <= since:
        raise Refused(f"The companion contract must have a fixed term that ends after {since}.")
    reason = f"Companion contract {reference}, fixed through {fixed_until}"
    if arrears := overdue(customer_id=contract.customer_id, today=day_of(now)):
        if not paid_elsewhere:
            raise Refused(f"The customer is {money(arrears, language='en')} in arrears.")
        reason += f"; {money(arrears, language='en')} overdue in the ledger was confirmed as paid"
    outcome = change_terms(contract=contract, since=since, changes={"bundled": True}, by=by, reason=reason, now=now)
    return outcome.saying(f"Bundled prices apply from {since}.")


@transaction.atomic
def end_companion(*, contract: Contract, last_day: date, ending: str, by: str, now: datetime) -> Outcome:
    """Unbundled prices apply from the next day. The equalisation fee is charged at most once in a guarantee."""
    require_one_of(ending, Ending.values)
    contract = locked(contract)
    agreement, since = agreement_of(contract), first_day(contract, past_day(last_day, now) + DAY)
    if not (bundle_on(agreement, last_day)[0].bundled and agreement.terms_on(since).bundled):
        raise Refused(f"No companion contract is recorded as running beyond {last_day}.")
    reason = f"Companion contract through {last_day}: {Ending(ending).label}"
    if ending == Ending.RENEWED:
        note_change(contract, since=since, by=by, reason=reason, now=now)
        return Outcome(since, changed=False).saying("The bundled prices go on, and no fee is due.")
    outcome = change_terms(contract=contract, since=since, changes={"bundled": False}, by=by, reason=reason, now=now)
    fee = "No equalisation fee is due." if ending in EXEMPT else _charge(contract, agreement, last_day, now)
    return outcome.saying(f"Unbundled prices apply from {since}.", fee)


def _charge(contract: Contract, agreement: Agreement, last_day: date, now: datetime) -> str:
    terms = agreement.terms_on(last_day)
    key = f"{TOPIC}:{terms.term_start}"
    if earlier := letters().filter(contract=contract, key=key).first():
        return f"The equalisation fee of this guarantee was charged by {earlier}."
    with refuse_if_missing("The equalisation fee cannot be worked out."):
        fee = equalisation_fee(agreement=agreement, companion_last_day=last_day, catalogue=tariffs.catalogue())
    if not fee.amount:
        return "No whole month of the guarantee is left, so no equalisation fee is due."
    issue_debit_note(
        contract=contract,
        topic=TOPIC,
        key=key,
        letter=_letter(fee, last_day),
        amount=fee.amount,
        due_days=terms.offer.life.exit_fee_due_days,
        now=now,
    )
    return f"A debit note charges the equalisation fee of {money(fee.amount, language='en')}."


def _letter(fee: Fee, last_day: date) -> Letter:
    why = Text(
        "Umowa, dzięki której obowiązywały ceny pakietowe, przestała być umową na czas oznaczony przed końcem "
        "gwarancji ceny. Opłata wyrównawcza to zwrot pakietowej ulgi za pozostałe pełne miesiące.",
        "The contract that earned the bundled prices ceased to be a fixed-term one before the price guarantee ended. "
        "The equalisation fee pays back the bundled discount for the whole months left.",
    )
    facts = (
        (Text("Ostatni dzień umowy powiązanej", "Last day of the companion contract"), day_text(last_day)),
        (Text("Ceny poza pakietem od", "Unbundled prices from"), day_text(last_day + DAY)),
    )
    working: tuple[Block, ...] = (Heading(Text("Wyliczenie", "Calculation")), *map(Paragraph, fee.working))
    return Letter(Text("Opłata wyrównawcza", "Equalisation fee"), (Paragraph(why), Facts(facts), *working))
