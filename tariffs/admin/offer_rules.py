"""An offer's rules as labelled rows. A rule with no label here still shows, under its name in the TOML."""

from collections.abc import Iterator

import msgspec

from foundation.text import Text
from tariffs.catalogue.offers import Offer

Rows = list[tuple[str, str]]
SHOWN_ELSEWHERE = ("code", "version", "assumptions")
LABELS = {
    "groups": "tariff groups",
    "term_months": "term, months",
    "after_term": "offer after the term",
    "distribution": "distribution is billed",
    "excise_on_raw_import": "excise on import before balancing",
    "prices": "zł/kWh",
    "included_excise": "excise in the price, zł/kWh",
    "after_months": "after months",
    "quote_months": "months of quotes averaged",
    "least_rise": "least rise that counts",
    "published_by_january": "published by this day of January",
    "netting_price": "netting price, zł/kWh",
    "carry_over_months": "lapses after months",
    "share": "share of export",
    "tolerated_missing_minutes": "minutes of a day's prices that may be missing",
    "monthly": "monthly, zł",
    "invoice": "per invoice, zł",
    "extra_settlement": "extra settlement by cycle in months, zł",
}


def _label(name: object) -> str:
    return LABELS.get(str(name), str(name).replace("_", " "))


def _word(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Text):
        return f"{value.pl} ({value.en})"
    return ", ".join(map(_word, value)) if isinstance(value, tuple) else str(value)


def _parts(value: object) -> dict[object, object] | None:
    if isinstance(value, msgspec.Struct) and not isinstance(value, Text):
        return {"rule": value.__struct_config__.tag} | dict(msgspec.structs.asdict(value).items())
    if isinstance(value, tuple) and value and isinstance(value[0], msgspec.Struct):
        return dict(enumerate(value, 1))
    return value if isinstance(value, dict) else None


def _rows(value: object, path: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    if (parts := _parts(value)) is not None:
        for name, part in parts.items():
            yield from _rows(part, (*path, _label(name)))
    elif value is not None and value != ():
        yield " · ".join(path), _word(value)


def rule_tables(offer: Offer) -> dict[str, Rows]:
    tables: dict[str, Rows] = {"terms": []}
    for name, value in msgspec.structs.asdict(offer).items():
        if name in SHOWN_ELSEWHERE:
            continue
        if _parts(value) is None:
            tables["terms"] += _rows(value, (_label(name),))
        elif rows := list(_rows(value)):
            tables[_label(name)] = rows
    return tables
