"""What every change here shares: its day, its lock and its line in the history."""

from datetime import date, datetime

from django.db.models import Model

from billing.contracts import locks
from billing.contracts.models import Contract
from billing.lifecycle.amendments.models import Amendment
from foundation.errors import Refused

_REASON_LENGTH = 100


def locked(contract: Contract) -> Contract:
    """Locks the contract and reads it afresh; other changes to it wait until the transaction ends."""
    locks.contracts([contract.pk])
    contract = Contract.objects.select_related("customer", "point").get(pk=contract.pk)
    if contract.state in (Contract.State.WITHDRAWN, Contract.State.REJECTED):
        raise Refused(f"{contract} is {contract.state}, so it cannot be changed.")
    return contract


def with_author(record: Model, *, by: str, reason: str) -> Model:
    """Names the author in the history that the record's next save or deletion writes."""
    vars(record)["_change_reason"] = f"{by}: {reason}"[:_REASON_LENGTH]
    return record


def note_change(contract: Contract, *, since: date, by: str, reason: str, now: datetime) -> None:
    """Lists an event that leaves the terms alone among the contract's changes."""
    Amendment.objects.create(contract=contract, since_date=since, changes={}, reason=reason, made_by=by, made_at=now)
