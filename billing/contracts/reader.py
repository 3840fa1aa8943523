"""The contracts file. It needs no database, so `quote` reads it too."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from msgspec import Struct

from billing.contracts import validators
from billing.contracts.checks import agreement_problems
from billing.contracts.queries import parse_packs
from foundation.errors import Refused
from marketdata.ppe import operator_of
from marketdata.readers.source import SILENT, Feedback, Source
from marketdata.readers.table import Row, Table
from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine.agreement import Agreement, Terms
from tariffs.engine.state import State

_Choice = TypeVar("_Choice")
REQUIRED = ("name", "email", "address", "ppe", "operator", "group", "offer", "start")
SWITCHES = ("remote_read", "winter_clock", "has_backup", "spend_storage", "bundled")
AMOUNTS = ("contracted_kw", "pv_kwp", "battery_kwh", "annual_kwh", "kt", "planned_monthly_kwh", "planned_total_kwh")
CHOICES: dict[str, tuple[object, ...]] = {
    "phases": (1, 3),
    "cycle_months": (1, 2, 6, 12),
    "delivery": ("email", "paper"),
    "prosumer_scheme": ("net_billing_rcem", "net_billing_rce", "net_metering"),
}
OPTIONAL = (
    *("signed", "end", "customer_type", "tax_id", "phone", "point_address", "term_months", "off_peak_hours"),
    *("billed_through", "opening_storage_kwh", "packs"),
    *SWITCHES,
    *AMOUNTS,
    *CHOICES,
)
CUSTOMER_KINDS = ("consumer", "sole_trader", "company")
EARLIEST, LATEST = date(2000, 1, 1), date(2099, 12, 31)
PROBLEMS_SHOWN = 200
SIZES, LARGEST_SIZE = ("contracted_kw", "pv_kwp", "battery_kwh"), 100_000
MICRO_INSTALLATION_KWP = 50
LATE_SIGNING_DAYS = 31


class Holder(Struct, frozen=True):
    name: str
    email: str
    address: str
    kind: str
    tax_id: str
    phone: str


class ContractRow(Struct, frozen=True):
    number: int
    holder: Holder
    point_address: str
    agreement: Agreement


class BadContracts(Refused):
    def __init__(self, problems: list[str]) -> None:
        more = [f"…and {len(problems) - PROBLEMS_SHOWN} more."] if len(problems) > PROBLEMS_SHOWN else []
        super().__init__("\n".join([*problems[:PROBLEMS_SHOWN], *more]))


def read_contracts(source: Source, catalogue: Catalogue, *, feedback: Feedback = SILENT) -> list[ContractRow]:
    """Refuses the whole file, with every faulty row named."""
    rows, problems, with_storage = [], [], set()
    table = Table(source, required=REQUIRED, optional=OPTIONAL, feedback=feedback)
    table.require_titles()
    for row in table.rows():
        try:
            rows.append(_contract(row, catalogue))
            if row.text("opening_storage_kwh"):
                with_storage.add(row.number)
        except Refused as error:
            problems.append(str(error))
    for earlier, later in pairwise(sorted(rows, key=lambda row: (row.agreement.ppe, row.agreement.start))):
        a, b = earlier.agreement, later.agreement
        if a.ppe == b.ppe and (a.last_day or date.max) >= b.start:
            problems.append(
                f"{source.name}, row {later.number}: the point {b.ppe} is already supplied in row {earlier.number}"
            )
    if problems or not rows:
        raise BadContracts(problems or [f"{source.name}: there are no contracts in it"])
    for contract in rows:
        for oddity in _oddities(contract.agreement, states_storage=contract.number in with_storage):
            feedback.warn(f"{source.name}, row {contract.number}: {oddity}.")
    return rows


def _oddities(agreement: Agreement, *, states_storage: bool) -> Iterator[str]:
    terms = agreement.timeline[0]
    if (usual := operator_of(agreement.ppe)) and usual != agreement.operator:
        yield f"the PPE code {agreement.ppe} starts like those of {usual}, but the operator is {agreement.operator}"
    if terms.offer.storage and not terms.is_prosumer:
        yield f"the offer {terms.offer.code} stores exported energy, but there is no pv_kwp, so export is ignored"
    if terms.pv_kwp > MICRO_INSTALLATION_KWP:
        yield f"pv_kwp is {terms.pv_kwp}, above a micro-installation's {MICRO_INSTALLATION_KWP}; is it in watts?"
    if terms.signed and (terms.signed - agreement.start).days > LATE_SIGNING_DAYS:
        yield f"signed, {terms.signed}, is long after the start, {agreement.start}"
    if terms.offer.storage and agreement.billed_through and not states_storage:
        yield "there is billed_through but no opening_storage_kwh, so storage starts empty; write 0 if it is"


def _checked(row: Row, column: str, value: str, *checks: Callable[[str], None], longest: int = 300) -> str:
    if len(value) > longest:
        raise row.error(f"{column} is longer than {longest} characters")
    try:
        for check in (validators.plain_text, *checks) if value else ():
            check(value)
    except ValidationError as error:
        raise row.error(f"{column}: {error.messages[0]}") from None
    return value


def _text(row: Row, column: str, *, longest: int = 300) -> str:
    """A line break typed into a cell counts as a space."""
    return _checked(row, column, re.sub(r"[ \t\r\n\xa0]+", " ", row.text(column)), longest=longest)


def _choice(row: Row, column: str, choices: Iterable[_Choice]) -> _Choice:
    named = {str(choice).casefold(): choice for choice in choices}
    text = re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", row.text(column))  # A spreadsheet may write 2 as 2.0.
    if text.casefold() not in named:
        raise row.error(f"{column} is {text!r}; use one of {', '.join(map(str, named.values()))}")
    return named[text.casefold()]


def _date(row: Row, column: str) -> date | None:
    day = row.date(column)
    if day and not EARLIEST <= day <= LATEST:
        raise row.error(f"{column} is {day}, which is outside {EARLIEST.year} to {LATEST.year}")
    return day


def _amount(row: Row, column: str, value: Decimal | None, *, places: int = 3) -> Decimal | None:
    if value is not None and (not 0 <= value < 10**9 or value != round(value, places)):
        raise row.error(f"{column} is {value}; it must not be negative or have more than {places} decimal places")
    return value


def _email(value: str) -> None:
    try:
        validate_email(value)
    except ValidationError:
        raise ValidationError(f"{value!r} is not an email address") from None


def _holder(row: Row) -> Holder:
    tax_id = re.sub(r"^PL|[\s-]", "", row.text("tax_id").upper())
    holder = Holder(
        name=_text(row, "name", longest=200),
        email=_checked(row, "email", row.text("email").lower(), _email, longest=254),
        address=_text(row, "address"),
        kind=_choice(row, "customer_type", CUSTOMER_KINDS) if row.text("customer_type") else "consumer",
        tax_id=_checked(row, "tax_id", tax_id, validators.tax_id),
        phone=_text(row, "phone", longest=30),
    )
    if holder.kind != "consumer" and not holder.tax_id:
        raise row.error(f"tax_id is empty, and a {holder.kind} needs one on its invoices")
    return holder


def _terms(row: Row, start: date, catalogue: Catalogue) -> Terms:
    offer = catalogue.offer(_choice(row, "offer", (offer.code for offer in catalogue.offers)))
    term_months = row.integer("term_months")
    if term_months is not None and not 1 <= term_months <= 600:
        raise row.error(f"term_months is {term_months}; it must be from 1 to 600, or empty")
    given: dict[str, Any] = {
        **{column: row.yes_no(column) for column in SWITCHES},
        **{column: _amount(row, column, row.decimal(column)) for column in AMOUNTS},
        **{column: _choice(row, column, choices) for column, choices in CHOICES.items() if row.text(column)},
    }
    for column in SIZES:
        if (given[column] or 0) > LARGEST_SIZE:
            raise row.error(f"{column} is {given[column]}; it must be at most {LARGEST_SIZE:,}")
    if not row.text("email") and given.setdefault("delivery", "paper") == "email":
        raise row.error("delivery is by email, but the email address is empty")
    return Terms(
        since=start,
        offer=offer,
        term_start=start,
        signed=_date(row, "signed") or start,
        term_months=term_months or offer.term_months,
        group=_choice(row, "group", offer.groups),
        packs=parse_packs(_checked(row, "packs", "".join(row.text("packs").split()), validators.packs, longest=60)),
        off_peak_hours=_text(row, "off_peak_hours", longest=60),
        **{name: value for name, value in given.items() if value is not None},
    )


def _opening_storage(row: Row, zones: tuple[str, ...]) -> dict[str, int]:
    column = "opening_storage_kwh"
    if "=" in row.text(column):
        pairs = [re.fullmatch(r"(\w+)=([0-9]+(?:[.,][0-9]+)?)[,;]?", part) for part in row.text(column).split()]
        given = {pair[1].lower(): Decimal(pair[2].replace(",", ".")) for pair in pairs if pair}
        if len(given) != len(pairs):
            raise row.error(f"{column} is {row.text(column)!r}; write each zone once, as peak=100 off_peak=20.5")
    elif not (total := row.decimal(column)):
        return {}
    elif len(zones) != 1:
        raise row.error(f"{column} must say how much is in each zone, as {' '.join(f'{z}=10.5' for z in zones)}")
    else:
        given = {zones[0]: total}
    return {zone: int((_amount(row, column, amount) or 0) * 1000) for zone, amount in given.items()}


def _contract(row: Row, catalogue: Catalogue) -> ContractRow:
    if empty := [column for column in REQUIRED if column != "email" and not row.text(column)]:
        raise row.error(f"{' and '.join(empty)} must not be empty")
    holder, start = _holder(row), _date(row, "start")
    assert start
    operator = _checked(row, "operator", row.text("operator").lower(), validators.operator)
    terms = _terms(row, start, catalogue)
    zones = next((hours.zones for hours in catalogue.hours_of(operator, terms.group)), ())
    agreement = Agreement(
        ppe=_checked(row, "ppe", "".join(row.text("ppe").split()), validators.ppe),
        operator=operator,
        start=start,
        last_day=_date(row, "end"),
        timeline=(terms,),
        billed_through=_date(row, "billed_through"),
        opening=State(storage=_opening_storage(row, zones)),
    )
    if problems := list(agreement_problems(agreement, catalogue)):
        raise row.error("; ".join(problems))
    return ContractRow(row.number, holder, _text(row, "point_address") or holder.address, agreement)
