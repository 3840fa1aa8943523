"""What an applicant has told us, and how it is read."""

import datetime as dt
import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, get_args

from msgspec import Struct

from foundation.errors import Refused
from tariffs.catalogue.conditions import CustomerType, YesOrNo
from tariffs.catalogue.rules import Cycle

OTHER = "other"
"""An operator or a tariff group that is not on our lists."""


class BadApplicant(Refused):
    pass


class Applicant(Struct, frozen=True, kw_only=True):
    """None is an answer not given. Having no PV or no battery is a size of 0."""

    date: dt.date | None = None
    customer_type: str | None = None
    operator: str | None = None
    group: str | None = None
    cycle_months: int | None = None
    voltage_kv: Decimal | None = None
    remote_read: bool | None = None
    own_use: bool | None = None
    household: bool | None = None
    energy_business: bool | None = None
    pv_kwp: Decimal | None = None
    pv_from_group: bool | None = None
    pv_order_date: dt.date | None = None
    battery_kwh: Decimal | None = None
    battery_from_group: bool | None = None
    battery_order_date: dt.date | None = None
    app_connected: bool | None = None
    internet: bool | None = None
    clean_air_prefinancing: bool | None = None
    arrears: bool | None = None
    other_offer: bool | None = None
    email: str | bool | None = None
    """The address, or just whether there is one. Empty is none; likewise `mobile`."""
    mobile: str | bool | None = None


def _matching(value: object, pattern: str, expected: str) -> str:
    if not isinstance(value, str) or not re.fullmatch(pattern, value, re.IGNORECASE):
        raise ValueError(expected)
    return value


def _date(value: object) -> dt.date:
    if type(value) is dt.date:
        return value
    with suppress(ValueError):
        return dt.date.fromisoformat(_matching(value, r"\d{4}-\d\d-\d\d", ""))
    raise ValueError("a date as YYYY-MM-DD")


def _figure(value: object) -> Decimal:
    # Not isinstance: a bool is no number, and a float is already inexact.
    text = str(value) if type(value) in (int, Decimal) else value
    expected = "a number from 0 to 999999, as 8.2"
    return Decimal(_matching(text, r"[0-9]{1,6}([.,][0-9]{1,24})?", expected).replace(",", "."))


def _voltage(value: object) -> Decimal:
    if not (kv := _figure(value)):
        raise ValueError("a voltage above 0, as 0.4")
    return kv


def _cycle(value: object) -> int:
    with suppress(ValueError):
        if (months := _figure(value)) in get_args(Cycle):
            return int(months)
    raise ValueError(f"one of {', '.join(map(str, get_args(Cycle)))}")


def _yes_or_no(value: object) -> bool:
    if isinstance(value, bool):
        return value
    return _matching(value, "true|false|yes|no|tak|nie", "true or false").lower() in ("true", "yes", "tak")


def _customer_type(value: object) -> str:
    kinds = get_args(CustomerType)
    return _matching(value, "|".join(kinds), f"one of {', '.join(kinds)}").lower()


def _group(value: object) -> str:
    group = _matching(value, rf"{OTHER}|R|[A-Z]{{1,2}}[0-9][0-9A-Z]{{0,8}}", "a tariff group, as G12w")
    if group.lower() == OTHER:
        return OTHER
    # Some names mix their cases, as G12sezON.
    return group if group[0].isupper() and not group.isupper() else group.capitalize()


def _operator(value: object) -> str:
    return _matching(value, r"[^\W\d_][\w .-]{0,59}", "an operator's code, as tauron").lower()


def _email(value: object) -> str | bool:
    expected = 'an email address, or "" for none'
    return value if isinstance(value, bool) else _matching(value, r"|[^@\s]{1,64}@[\w-]+(\.[\w-]+)+", expected)


def _mobile(value: object) -> str | bool:
    text = str(value) if type(value) in (int, Decimal) else value
    expected = 'a phone number, or "" for none'
    return value if isinstance(value, bool) else _matching(text, r"|[(+]{0,2}([0-9][ ()-]{0,2}){9,15}", expected)


_READERS: dict[str, Callable[[object], Any]] = {
    **dict.fromkeys(("date", "pv_order_date", "battery_order_date"), _date),
    **dict.fromkeys((*get_args(YesOrNo), "pv_from_group", "battery_from_group"), _yes_or_no),
    **dict.fromkeys(("pv_kwp", "battery_kwh"), _figure),
    "voltage_kv": _voltage,
    "cycle_months": _cycle,
    "customer_type": _customer_type,
    "group": _group,
    "operator": _operator,
    "email": _email,
    "mobile": _mobile,
}


def _by_key(pairs: Iterable[tuple[str, object]]) -> dict[str, object]:
    answers: dict[str, object] = {}
    for written, value in pairs:
        if (key := written.strip().lower()) in answers:
            raise BadApplicant(f"{key!r} is given twice")
        answers[key] = value.strip() if isinstance(value, str) else value
    return answers


def _shown(value: object) -> str:
    return (str(value) if isinstance(value, Decimal) else json.dumps(value, default=str, ensure_ascii=False))[:60]


def parse_applicant(answers: Mapping[str, object], *, today: dt.date | None = None) -> Applicant:
    """Refuses with every bad value and unknown key at once. `today` stands in for a missing `date`."""
    values: dict[str, Any] = {"date": today}
    problems = []
    for key, value in _by_key(answers.items()).items():
        if key not in _READERS:
            hint = "".join(f" (did you mean {near}?)" for near in get_close_matches(key, _READERS, 1))
            problems.append(f"{key[:60]!r} is not a known key{hint}")
        elif value is not None and (value != "" or key in ("email", "mobile")):
            try:
                values[key] = _READERS[key](value)
            except ValueError as expected:
                problems.append(f"{key} is {_shown(value)}, but must be {expected}")
    if problems:
        raise BadApplicant("; ".join(problems))
    return Applicant(**values)


def read_applicant(data: bytes, *, today: dt.date | None = None) -> Applicant:
    """From JSON in UTF-8, UTF-16 or UTF-32, with or without a byte order mark."""
    try:
        answers = json.loads(
            data, parse_float=Decimal, parse_int=Decimal, parse_constant=Decimal, object_pairs_hook=_by_key
        )
    except UnicodeError:
        raise BadApplicant("this is not text in UTF-8 or UTF-16") from None
    except json.JSONDecodeError as error:
        raise BadApplicant(f"this is not valid JSON: {error}") from None
    except (RecursionError, ArithmeticError):
        raise BadApplicant("this JSON is nested too deeply, or has a number out of range") from None
    if not isinstance(answers, dict):
        raise BadApplicant('this must be one JSON object, as {"group": "G11"}')
    return parse_applicant(answers, today=today)
