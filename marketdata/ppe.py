"""Metering point codes."""

import re

from stdnum import ean

PREFIX = "590"


def ppe_problem(code: str) -> str | None:
    """Why this is not a PPE code, if it is not."""
    if re.fullmatch(r"\d[.,]\d+E\+?\d+", code, re.IGNORECASE):
        return (
            f"the PPE code {code} has lost its digits in a spreadsheet; format that column as text and enter it again"
        )
    if not re.fullmatch(r"[0-9]{18}", code) or not code.startswith(PREFIX):
        return f"{code!r} is not a PPE code, which has 18 digits and starts with {PREFIX}"
    if ean.calc_check_digit(code[:-1]) != code[-1]:
        return f"the PPE code {code} has a wrong check digit"
    return None
