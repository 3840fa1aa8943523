"""Why one bill differs from another. The parts are gross, and add up to the difference in `due` to the grosz."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from tariffs.engine.statement import Line, Statement
from tariffs.engine.storage import NETTED
from tariffs.engine.units import Grosze, divide

Cause = Literal["use", "prices", "days", "storage", "fees", "vat", "rounding"]
CAUSES: tuple[Cause, ...] = ("use", "prices", "days", "storage", "fees", "vat", "rounding")
_Key = tuple[str, str | None, str]
_Parts = dict[Cause, Fraction]


def _grouped(statement: Statement, *, by_zone: bool) -> dict[_Key, list[Line]]:
    groups: dict[_Key, list[Line]] = defaultdict(list)
    for line in statement.lines:
        groups[line.code, line.zone if by_zone else None, line.unit].append(line)
    return groups


def _quantity(lines: Sequence[Line]) -> Fraction:
    exact = (Fraction(*line.exact_quantity) if line.exact_quantity else Fraction(line.quantity) for line in lines)
    return sum(exact, Fraction(0))


def _value(lines: Sequence[Line]) -> Fraction:
    """In grosze, before each line's rounding."""
    return sum((_quantity([line]) * Fraction(line.price) * 100 for line in lines), Fraction(0))


def _drawn_kwh(statement: Statement, key: _Key, billed: Fraction) -> Fraction:
    """What the line would count if storage covered nothing."""
    code, zone, _ = key
    if statement.storage and code in ("energy", "network_variable", "quality"):
        return Fraction(sum(one.import_wh for one in statement.energy if zone in (None, one.zone)), 1000)
    return billed


def _split(key: _Key, before: Statement, after: Statement, old: Sequence[Line], new: Sequence[Line]) -> _Parts:
    """Quantities move at the earlier price, and then the price moves on the later quantity."""
    code, _, unit = key
    was, now, change = _quantity(old), _quantity(new), _value(new) - _value(old)
    if code == NETTED:
        return {"storage": change}
    if unit == "item" or code == "pack_fee" or not (was or now) or (unit != "kWh" and not (was and now)):
        return {"fees": change}
    price = _value(old) / was if was else _value(new) / now
    moved = (now - was) * price
    if unit != "kWh":
        is_rebanded = {line.variant for line in old} != {line.variant for line in new}
        return {"days": moved, "fees" if is_rebanded else "prices": change - moved}
    drawn_before, drawn = _drawn_kwh(before, key, was), _drawn_kwh(after, key, now)
    at_old_pace = drawn_before * Fraction(after.period.length, before.period.length)
    return {
        "days": (at_old_pace - drawn_before) * price,
        "use": (drawn - at_old_pace) * price,
        "storage": moved - (drawn - drawn_before) * price,
        "prices": change - moved,
    }


def why_it_differs(before: Statement, after: Statement) -> dict[Cause, Grosze]:
    """Only the causes that moved the bill. `storage` also takes every credit: deposit and battery earnings too."""
    by_zone = [one.zone for one in before.energy] == [one.zone for one in after.energy] and (
        before.offer == after.offer
    )
    old, new = _grouped(before, by_zone=by_zone), _grouped(after, by_zone=by_zone)
    parts: _Parts = dict.fromkeys(CAUSES, Fraction(0))
    for key in {**old, **new}:
        for cause, net in _split(key, before, after, old.get(key, ()), new.get(key, ())).items():
            parts[cause] += net * (100 + Fraction(before.vat_percent)) / 100
    parts["vat"] = _value(after.lines) * Fraction(after.vat_percent - before.vat_percent) / 100
    parts["storage"] += (before.gross - before.due) - (after.gross - after.due)
    rounded = {cause: divide(part.numerator, part.denominator) for cause, part in parts.items()}
    rounded["rounding"] = after.due - before.due - sum(rounded.values())
    return {cause: amount for cause, amount in rounded.items() if amount}
