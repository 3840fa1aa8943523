"""Which step may be taken in which state, and the record that each leaves."""

from datetime import date, datetime
from enum import Enum

from billing.contracts import locks
from billing.contracts.cells import EARLIEST, LATEST
from billing.contracts.entry_checks import contract_problems, overlapping
from billing.contracts.models import Contract
from billing.lifecycle.models import Event
from foundation.errors import Refused
from marketdata.periods import day_of
from tariffs import queries as tariffs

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
    WITHDRAW = "Record a withdrawal", (State.SIGNED, *Contract.RUNNING)
    NOTICE = "Give notice", (State.SIGNED, *Contract.RUNNING)
    REFUSE_CONTINUATION = "Refuse continuation", Contract.RUNNING
    TAKE_BACK = "Take the notice back", (State.ON_NOTICE,)
    HAND_OVER = "Change the holder", (*Contract.RUNNING, State.ENDED)
    CHARGE_FEE = "Charge the exit fee", (State.ON_NOTICE, State.ENDED, State.WITHDRAWN)
    WAIVE_FEE = "Waive the exit fee", (State.ON_NOTICE, State.ENDED, State.CLOSED, State.WITHDRAWN)
    FINAL_INVOICE = "Issue the final invoice", (State.ON_NOTICE, State.ENDED)
    CORRECT = "Correct the dates", (State.APPLICATION, *Contract.BINDING)

    def __init__(self, label: str, states: tuple[str, ...]) -> None:
        self.label, self.states = label, states


class NotAllowed(Refused):
    pass


def lock_book() -> None:
    """Taken before any contract's row, as imports do, so that two clerks cannot give one point two holders."""
    locks.book()


def begin(step: Step, contract: Contract) -> None:
    """Locks the contract and reads it afresh. Call it first, inside a transaction."""
    lock_book()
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
    """Saves the contract, in the state `to` if one is given."""
    before, contract.state = contract.state, to or contract.state
    vars(contract)["_change_reason"] = BY_A_STEP
    contract.save()
    del vars(contract)["_change_reason"]
    return Event.objects.create(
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


def require_reason(reason: str) -> None:
    if not reason.strip():
        raise Refused("Give the reason; it goes into the contract's history.")


def require_sensible(what: str, day: date) -> None:
    if not EARLIEST <= day <= LATEST:
        raise Refused(f"{what}, {day}, is outside {EARLIEST.year} to {LATEST.year}.")


def require_past(what: str, day: date, now: datetime) -> None:
    require_sensible(what, day)
    if day > day_of(now):
        raise Refused(f"{what}, {day}, is in the future.")


def require_fitting_dates(contract: Contract) -> None:
    """The dates agree with each other and with the terms, and no other contract holds the point on those days."""
    require_sensible("The first day", contract.start_date)
    require_sensible("The last day", contract.end_date or contract.start_date)
    rows = list(contract.terms.select_related("offer"))
    if problems := list(contract_problems(contract, rows, tariffs.catalogue())):
        raise Refused(f"{contract} would not hold together: {'; '.join(problems)}.")
    if contract.state != State.APPLICATION:
        require_free_point(contract)


def require_free_point(contract: Contract) -> None:
    other = overlapping(point=contract.point, start=contract.start_date, end=contract.end_date, other_than=contract.pk)
    if other:
        until = f"to {other.end_date}" if other.end_date else "with no end"
        raise Refused(
            f"{other} holds the point {contract.point} from {other.start_date} {until}. "
            "End it first, or change the holder on its page."
        )
