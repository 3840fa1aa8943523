"""Which step may be taken in which state, and the record that each leaves."""

from datetime import date, datetime
from enum import Enum

from billing.contracts import locks
from billing.contracts.models import Contract
from billing.lifecycle import progress
from billing.lifecycle.models import Event
from foundation.errors import Refused
from marketdata.periods import day_of

State = Contract.State
BY_A_STEP = "A step of its life"
"""Marks the rows of a contract's edit history that an event already describes."""


class Step(Enum):
    """Each is its name for staff, and the states from which it may be taken."""

    ANSWER = "Change the answers", (State.APPLICATION,)
    OVERRIDE = "Override eligibility", (State.APPLICATION,)
    SIGN = "Sign", (State.APPLICATION,)
    CONDITION = "Record a condition", (State.APPLICATION, State.SIGNED)
    EARLY_SUPPLY = "Request early supply", (State.SIGNED,)
    START = "Start supply", (State.SIGNED,)
    REJECT = "Reject", (State.APPLICATION, State.SIGNED)
    WITHDRAW = "Record a withdrawal", (*Contract.BINDING, State.WITHDRAWN)
    NOTICE = "Give notice", (State.SIGNED, *Contract.RUNNING)
    REFUSE_CONTINUATION = "Refuse continuation", Contract.RUNNING
    TAKE_BACK = "Take the notice back", (State.ON_NOTICE,)
    HAND_OVER = "Change the holder", (*Contract.RUNNING, State.ENDED)
    CHARGE_FEE = "Charge the exit fee", (State.ON_NOTICE, State.ENDED, State.WITHDRAWN)
    WAIVE_FEE = "Waive the exit fee", (State.ON_NOTICE, State.ENDED, State.CLOSED, State.WITHDRAWN)
    FINAL_INVOICE = "Issue the final invoice", (State.ON_NOTICE, State.ENDED)
    ATTACH_SCAN = "Attach a signed scan", (*Contract.BINDING, State.WITHDRAWN)
    CORRECT = "Correct the dates", (State.APPLICATION, *Contract.BINDING)

    def __init__(self, label: str, states: tuple[str, ...]) -> None:
        self.label, self.states = label, states


class NotAllowed(Refused):
    pass


def begin(step: Step, contract: Contract) -> None:
    """Locks the contract and reads it afresh. Call it first, inside a transaction."""
    locks.book()
    locks.contracts([contract.pk])
    contract.refresh_from_db()
    if contract.state not in step.states:
        wanted = " or ".join(State(state).label.lower() for state in step.states)
        raise NotAllowed(
            f"“{step.label}” is not possible: the state of {contract} is "
            f"{contract.get_state_display().lower()}, not {wanted}."
        )


def record(
    contract: Contract,
    kind: Event.Kind,
    *,
    day: date | None = None,
    to: str | None = None,
    details: str = "",
    reason: str = "",
    by: str,
    now: datetime,
) -> Event:
    """Saves the contract, in the state `to` if one is given. An applicant hears of the steps that concern them."""
    before, contract.state = contract.state, to or contract.state
    vars(contract)["_change_reason"] = BY_A_STEP
    contract.save()
    del vars(contract)["_change_reason"]
    event = Event.objects.create(
        contract=contract,
        kind=kind,
        event_date=day or day_of(now),
        from_state=before,
        to_state=contract.state,
        details=details,
        reason=reason.strip(),
        by=by,
        recorded_at=now,
    )
    progress.tell_of(event)
    return event
