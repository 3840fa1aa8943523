"""Sentences in both languages, with figures written as each language's readers expect."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from billing.invoices.content import Paragraph
from billing.presentation import formats
from foundation.text import Text
from tariffs.engine.units import Grosze, Wh


def _both(write: Callable[[str], str]) -> Text:
    return Text(write("pl"), write("en"))


def say(pl: str, en: str, **values: Text | date | Decimal | int | str) -> Text:
    def shown(value: Text | date | Decimal | int | str, language: str) -> str:
        match value:
            case Text():
                return value.in_language(language)
            case date():
                return formats.long_date(value, language=language)
            case Decimal():
                return formats.number(value, language=language)
        return str(value)

    pattern = Text(pl, en)
    return _both(lambda lang: pattern.in_language(lang).format_map({k: shown(v, lang) for k, v in values.items()}))


def paragraph(pl: str, en: str, **values: Text | date | Decimal | int | str) -> Paragraph:
    return Paragraph(say(pl, en, **values))


def figure(value: Decimal, *, places: int = 0, unit: str = "") -> Text:
    return _both(lambda language: formats.number(value, language=language, places=places) + unit)


def day_text(day: date) -> Text:
    return _both(lambda language: formats.long_date(day, language=language))


def month_text(day: date) -> Text:
    return _both(lambda language: formats.month(day, language=language))


def kwh_text(wh: Wh) -> Text:
    return _both(lambda language: formats.kwh(wh, language=language))


def money_text(amount: Grosze) -> Text:
    return _both(lambda language: formats.money(amount, language=language))
