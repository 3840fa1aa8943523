"""Turning forecast invoices on and off, and the use that a customer declares for them."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from billing.contracts.models import Contract
from billing.lifecycle.amendments.outcome import Outcome
from billing.lifecycle.amendments.queries import agreement_of
from billing.lifecycle.amendments.recording import locked
from billing.lifecycle.amendments.terms import change_terms, must_change
from foundation.errors import Refused


@transaction.atomic
def change_forecasts(*, contract: Contract, is_on: bool, since: date, by: str, reason: str, now: datetime) -> Outcome:
    changes = {"forecast_invoices": is_on}
    outcome = must_change(change_terms(contract=contract, since=since, changes=changes, by=by, reason=reason, now=now))
    if not is_on:
        return outcome.saying(f"Months that end from {outcome.since} on get no forecast. Issued ones are deducted.")
    notes = [f"Months that end from {outcome.since} on get a forecast invoice, except a period's last."]
    if agreement_of(locked(contract)).terms_on(outcome.since).cycle_months == 1:
        notes.append("The cycle is one month, so there will be none until it is longer.")
    return outcome.saying(*notes)


def declare_use(
    *,
    contract: Contract,
    yearly_kwh: Decimal | None,
    use_has_changed: bool = False,
    since: date,
    by: str,
    reason: str,
    now: datetime,
) -> Outcome:
    """With none, the declaration is taken back. It changes no bill, and no forecast that has been issued."""
    if use_has_changed and yearly_kwh is None:
        raise Refused("Give the yearly use that is to replace last year's readings.")
    changes = {"declared_kwh": yearly_kwh, "use_has_changed": use_has_changed}
    outcome = must_change(change_terms(contract=contract, since=since, changes=changes, by=by, reason=reason, now=now))
    if yearly_kwh is None:
        return outcome.saying(f"From {outcome.since} there is no declared use.")
    where = "in place of last year's readings" if use_has_changed else "where last year has no readings"
    return outcome.saying(f"From {outcome.since} forecasts go by {yearly_kwh:f} kWh a year, {where}.")
