"""Sentences in both languages, with figures written as each language's readers expect."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from billing.invoices.content import Paragraph
from billing.presentation import formats
from foundation.text import Text
from tariffs.engine.units import Grosze, Wh

Value = Text | date | Decimal | int | str


def _both(write: Callable[[str], str]) -> Text:
    return Text(write("pl"), write("en"))


def _shown(value: Value, language: str) -> str:
    match value:
        case Text():
            return value.in_language(language)
        case date():
            return formats.long_date(value, language=language)
        case Decimal():
            return formats.number(value, language=language)
    return str(value)


def say(pl: str, en: str, *values: Value, **named: Value) -> Text:
    def write(language: str) -> str:
        by_name = {name: _shown(value, language) for name, value in named.items()}
        return Text(pl, en).in_language(language).format(*(_shown(value, language) for value in values), **by_name)

    return _both(write)


def paragraph(pl: str, en: str, *values: Value, **named: Value) -> Paragraph:
    return Paragraph(say(pl, en, *values, **named))


def as_text(value: Value) -> Text:
    return _both(lambda language: _shown(value, language))


def figure(value: Decimal, *, places: int = 0, unit: str = "") -> Text:
    return _both(lambda language: formats.number(value, language=language, places=places) + unit)


def price_text(zloty: Decimal) -> Text:
    return figure(zloty, places=2, unit=f"{formats.NBSP}zł")


def percent(share: Decimal) -> Text:
    return figure(share * 100, unit="%")


def month_text(day: date) -> Text:
    return _both(lambda language: formats.month(day, language=language))


def kwh_text(wh: Wh) -> Text:
    return _both(lambda language: formats.kwh(wh, language=language))


def money_text(amount: Grosze) -> Text:
    return _both(lambda language: formats.money(amount, language=language))


def months(count: int) -> Text:
    is_few = count % 10 in (2, 3, 4) and count % 100 not in (12, 13, 14)
    if count == 1:
        return Text("1 miesiąc", "1 month")
    return say("{} miesiące" if is_few else "{} miesięcy", "{} months", count)


def listed(parts: list[Text]) -> Text:
    *rest, last = parts
    if not rest:
        return last
    return say("{} i {}", "{} and {}", Text(", ".join(p.pl for p in rest), ", ".join(p.en for p in rest)), last)
