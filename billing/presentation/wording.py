"""Words and figures in one reader's language, for code that puts sentences together."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from billing.presentation import formats
from foundation.text import Text
from marketdata.periods import Period
from tariffs.engine.units import Grosze, Wh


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
