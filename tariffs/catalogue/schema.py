"""The base of every catalogue record, and its TOML form."""

import tomllib
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

import msgspec
import tomli_w

from foundation.errors import Refused

_Parsed = TypeVar("_Parsed")
PRICE_PLACES = 8
"""As many as an e-invoice allows."""


class Record(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Checks itself in `__post_init__`, by `require`."""


class BadCatalogue(Refused, ValueError):
    pass


def require(condition: object, problem: str) -> None:
    if not condition:
        raise BadCatalogue(problem)


def require_prices(what: str, *prices: Decimal) -> None:
    for price in prices:
        require(price.is_finite() and 0 <= price < 10**7, f"{what} cannot be {price}")
        require(price == round(price, PRICE_PLACES), f"{what} has more than {PRICE_PLACES} decimal places")


def require_words(what: str, words: str, *, longest: int) -> None:
    """Of what documents print. A control character would break an e-invoice."""
    require(words.strip() and len(words) <= longest, f"{what} needs 1 to {longest} characters")
    require(words.isprintable(), f"{what} has a character that cannot be printed")


def from_toml(text: str, kind: type[_Parsed]) -> _Parsed:
    try:
        return msgspec.convert(tomllib.loads(text, parse_float=Decimal), kind, str_keys=True)
    except tomllib.TOMLDecodeError as error:
        raise BadCatalogue(f"This is not valid TOML: {error}") from None
    except msgspec.ValidationError as error:
        raise BadCatalogue(str(error).replace("`$.", "`")) from None


def to_toml(record: msgspec.Struct) -> str:
    return tomli_w.dumps(_without_none(msgspec.to_builtins(record, builtin_types=(Decimal, date), str_keys=True)))


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list | tuple) else value
