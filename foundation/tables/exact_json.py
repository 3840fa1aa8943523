"""JSON whose numbers never pass through a float."""

import json
from decimal import Decimal

from foundation.tables.numbers import BadValue


def parse_json(text: str | bytes) -> object:
    try:
        return json.loads(text, parse_float=Decimal, parse_int=Decimal, parse_constant=str)
    except json.JSONDecodeError as error:
        raise BadValue(f"is not whole JSON: {error.msg}, at line {error.lineno}, column {error.colno}") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise BadValue("is not JSON that can be read") from None
