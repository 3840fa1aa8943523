"""Checks on single values, shared by the admin and the importers."""

import re
import unicodedata

from django.core.exceptions import ValidationError
from stdnum import iban
from stdnum.pl import nip

from marketdata.ppe import ppe_problem
from tariffs.operators import OPERATORS


def plain_text(value: str) -> None:
    """Control characters would break mail headers and e-invoices."""
    for character in value:
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") or character in "\ufffe\uffff":
            raise ValidationError(f"it contains the control character U+{ord(character):04X}")


def ppe(value: str) -> None:
    if problem := ppe_problem(value):
        raise ValidationError(problem)


def tax_id(value: str) -> None:
    if not re.fullmatch(r"[0-9]{10}", value):
        raise ValidationError(f"{value!r} is not a NIP, which has 10 digits")
    if not nip.is_valid(value):
        raise ValidationError(f"the NIP {value} has a wrong check digit")


def bank_account(value: str) -> None:
    if not re.fullmatch(r"[0-9]{26}", value):
        raise ValidationError(f"{value!r} is not an account number, which has 26 digits")
    if not iban.is_valid(f"PL{value}"):
        raise ValidationError(f"the account number {value} has wrong check digits")


def operator(value: str) -> None:
    if value not in OPERATORS:
        raise ValidationError(f"{value!r} is not an operator; use one of {', '.join(OPERATORS)}")


def packs(value: str) -> None:
    if not re.fullmatch(r"[0-9]{1,6}(\+[0-9]{1,6})*", value):
        raise ValidationError(f"{value!r} is not a list of packs such as 100+200")
