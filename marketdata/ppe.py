"""Metering point codes."""

import re

from stdnum import ean

PREFIX = "590"
OPERATOR_PREFIXES = {"tauron": "5903224", "enea": "590310600", "pge": "590543", "energa": "590243", "stoen": "590380"}
"""Second-hand, so a mismatch is worth a warning and no more."""


def operator_of(code: str) -> str | None:
    return next((operator for operator, prefix in OPERATOR_PREFIXES.items() if code.startswith(prefix)), None)


def ppe_problem(code: str) -> str | None:
    """Why this is not a PPE code, if it is not."""
    if re.fullmatch(r"\d[.,]\d+E\+?\d+|590\d{15}[.,]0+", code, re.IGNORECASE):
        return (
            f"the PPE code {code} has lost its digits in a spreadsheet; format that column as text and enter it again"
        )
    if not re.fullmatch(r"[0-9]{18}", code) or not code.startswith(PREFIX):
        return f"{code!r} is not a PPE code, which has 18 digits and starts with {PREFIX}"
    if ean.calc_check_digit(code[:-1]) != code[-1]:
        if code.endswith("000"):
            return f"the PPE code {code} has a wrong check digit, as if it had lost its digits in a spreadsheet"
        return f"the PPE code {code} has a wrong check digit"
    return None
