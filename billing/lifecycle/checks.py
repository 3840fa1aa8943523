"""The checks of days and reasons that a contract's steps and amendments share."""

from datetime import date, datetime

from billing.contracts.cells import EARLIEST, LATEST
from billing.contracts.entry_checks import contract_problems, overlapping
from billing.contracts.models import Contract
from foundation.errors import Refused
from marketdata.periods import day_of
from tariffs import queries as tariffs


def require_reason(reason: str) -> None:
    if not reason.strip():
        raise Refused("Give the reason; it goes into the contract's history.")


def require_sensible(day: date, what: str = "") -> None:
    if not EARLIEST <= day <= LATEST:
        raise Refused(f"{f'{what}, {day},' if what else day} is outside {EARLIEST.year} to {LATEST.year}.")


def require_past(day: date, now: datetime, what: str = "") -> None:
    require_sensible(day, what)
    if day > day_of(now):
        raise Refused(f"{f'{what}, {day},' if what else day} is in the future.")


def past_day(day: date | None, now: datetime) -> date:
    """The day of something that has happened; today by default."""
    day = day or day_of(now)
    require_past(day, now)
    return day


def require_fitting_dates(contract: Contract) -> None:
    """The dates agree with each other and with the terms, and no other contract holds the point on those days."""
    require_sensible(contract.start_date, "The first day")
    require_sensible(contract.end_date or contract.start_date, "The last day")
    rows = list(contract.terms.select_related("offer"))
    if problems := list(contract_problems(contract, rows, tariffs.catalogue())):
        raise Refused(f"{contract} would not hold together: {'; '.join(problems)}.")
    if contract.state != Contract.State.APPLICATION:
        require_free_point(contract)


def require_free_point(contract: Contract) -> None:
    other = overlapping(point=contract.point, start=contract.start_date, end=contract.end_date, other_than=contract.pk)
    if other:
        until = f"to {other.end_date}" if other.end_date else "with no end"
        raise Refused(
            f"{other} holds the point {contract.point} from {other.start_date} {until}. "
            "End it first, or change the holder on its page."
        )
