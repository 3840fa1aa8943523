"""Sentences with figures in them: in one reader's language (`Wording`, `said`), or in both, to be stored (`say`)."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.utils.timesince import TIME_STRINGS
from django.utils.translation import get_language, override

from billing.presentation import formats
from foundation.text import Text
from marketdata.periods import Period
from tariffs.engine.units import Grosze, Wh

Value = Text | date | Decimal | int | str


@dataclass(frozen=True)
class Wording:
    language: str | None

    def __call__(self, pl: str, en: str) -> str:
        return self.text(Text(pl, en))

    def text(self, words: Text) -> str:
        return words.in_language(self.language)

    def number(self, value: Decimal | int, places: int = 0) -> str:
        return formats.number(value, language=self.language, places=places)

    def amount(self, grosze: Grosze) -> str:
        return formats.amount(grosze, language=self.language)

    def money(self, grosze: Grosze, *, signed: bool = False) -> str:
        return formats.money(grosze, language=self.language, signed=signed)

    def energy(self, wh: Wh) -> str:
        return formats.energy(wh, language=self.language)

    def kwh(self, wh: Wh) -> str:
        return formats.kwh(wh, language=self.language)

    def whole_kwh(self, kwh: int) -> str:
        return f"{self.number(kwh)}{formats.NBSP}kWh"

    def price(self, per_kwh: Decimal) -> str:
        return formats.price(per_kwh, language=self.language)

    def day(self, day: date) -> str:
        return formats.short_date(day, language=self.language)

    def month(self, day: date) -> str:
        return formats.month(day, language=self.language)

    def period(self, days: Period) -> str:
        return formats.period(days, language=self.language)

    def clock(self, instant: datetime) -> str:
        return formats.clock(instant, language=self.language)

    def moment(self, instant: datetime) -> str:
        return formats.moment(instant, language=self.language)

    def window(self, start_at: datetime, end_at: datetime) -> str:
        return formats.window(start_at, end_at, language=self.language)

    def hours(self, quarters: int) -> str:
        return formats.hours(quarters, language=self.language)


def _both(write: Callable[[str], str]) -> Text:
    return Text(write("pl"), write("en"))


def _shown(value: Value, language: str | None) -> str:
    match value:
        case Text():
            return value.in_language(language)
        case date():
            return formats.long_date(value, language=language)
        case Decimal():
            return formats.number(value, language=language)
    return str(value)


def said(value: Value) -> str:
    """In the language of the page that is being drawn."""
    return _shown(value, get_language())


def say(pl: str, en: str, *values: Value, **named: Value) -> Text:
    def write(language: str) -> str:
        by_name = {name: _shown(value, language) for name, value in named.items()}
        return Text(pl, en).in_language(language).format(*(_shown(value, language) for value in values), **by_name)

    return _both(write)


def as_text(value: Value) -> Text:
    return _both(lambda language: _shown(value, language))


def figure(value: Decimal, *, places: int = 0, unit: str = "") -> Text:
    return _both(lambda language: formats.number(value, language=language, places=places) + unit)


def price_text(zloty: Decimal) -> Text:
    return figure(zloty, places=2, unit=f"{formats.NBSP}zł")


def unit_price_text(zloty: Decimal, unit: str) -> Text:
    """As on an invoice's line, without the currency."""
    return _both(lambda language: formats.price(zloty, language=language, unit=unit))


def percent(share: Decimal) -> Text:
    return figure(share * 100, unit="%")


def day_text(day: date) -> Text:
    return _both(lambda language: formats.short_date(day, language=language))


def month_text(day: date) -> Text:
    return _both(lambda language: formats.month(day, language=language))


def kwh_text(wh: Wh) -> Text:
    return _both(lambda language: formats.kwh(wh, language=language))


def money_text(amount: Grosze) -> Text:
    return _both(lambda language: formats.money(amount, language=language))


def months(count: int) -> Text:
    def write(language: str) -> str:
        with override(language):
            return TIME_STRINGS["month"] % {"num": count}

    return _both(write)


def listed(parts: list[Text]) -> Text:
    *rest, last = parts
    if not rest:
        return last
    return say("{} i {}", "{} and {}", Text(", ".join(p.pl for p in rest), ", ".join(p.en for p in rest)), last)
