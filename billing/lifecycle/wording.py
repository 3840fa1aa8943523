"""Sentences of a letter, in both languages at once."""

from datetime import date
from decimal import Decimal

from billing.invoices.content import Paragraph
from billing.presentation import formats
from foundation.text import Text
from tariffs.engine.units import Grosze


def _shown(value: object, language: str) -> str:
    match value:
        case Text():
            return value.in_language(language)
        case date():
            return formats.short_date(value, language=language)
        case Decimal():
            return formats.number(value, language=language)
    return str(value)


def text(pl: str, en: str, *values: object) -> Text:
    return Text(pl.format(*(_shown(v, "pl") for v in values)), en.format(*(_shown(v, "en") for v in values)))


def value(figure: object) -> Text:
    return text("{}", "{}", figure)


def paragraph(pl: str, en: str, *values: object) -> Paragraph:
    return Paragraph(text(pl, en, *values))


def money(amount: Grosze) -> Text:
    return Text(formats.money(amount, language="pl"), formats.money(amount, language="en"))


def price(zloty: Decimal, places: int = 2) -> Text:
    return Text(*(f"{formats.number(zloty, language=one, places=places)}{formats.NBSP}zł" for one in ("pl", "en")))


def percent(share: Decimal) -> Text:
    return text("{}%", "{}%", share * 100)


def months(count: int) -> Text:
    is_few = count % 10 in (2, 3, 4) and count % 100 not in (12, 13, 14)
    if count == 1:
        return Text("1 miesiąc", "1 month")
    return text("{} miesiące" if is_few else "{} miesięcy", "{} months", count)


def listed(parts: list[Text]) -> Text:
    *rest, last = parts
    if not rest:
        return last
    return text("{} i {}", "{} and {}", Text(", ".join(p.pl for p in rest), ", ".join(p.en for p in rest)), last)
