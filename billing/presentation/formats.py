"""Figures as Polish and English readers write them. Nothing here rounds: every digit of a value is shown."""

from datetime import date, datetime
from decimal import Decimal
from functools import cache

from django.utils import dates, translation

from foundation.clock import WARSAW
from foundation.text import Text
from marketdata.periods import Period, day_of
from tariffs.engine.statement import Line
from tariffs.engine.units import Grosze, Wh

NBSP = "\u00a0"
MINUS = "\u2212"

_THOUSANDS = Text(NBSP, ",")
_POINT = Text(",", ".")
_REPEATED_HOUR = (Text("czas letni", "summer time"), Text("czas zimowy", "winter time"))
_HOURS = Text("godz.", "h")
_NUMERIC_DATE = Text("{0:%d.%m.%Y}", "{0.day}" + NBSP + "{1}" + NBSP + "{0.year}")


def number(value: Decimal | int, *, language: str | None, places: int = 0, signed: bool = False) -> str:
    """With at least `places` decimals, and more where the value has them."""
    thousands, point = _THOUSANDS.in_language(language), _POINT.in_language(language)
    whole, _, decimals = f"{Decimal(value).copy_abs():,f}".partition(".")
    decimals = decimals.rstrip("0").ljust(places, "0")
    sign = MINUS if value < 0 else "+" if signed and value > 0 else ""
    return sign + whole.replace(",", thousands) + (point + decimals if decimals else "")


def _fixed(value: int, places: int, language: str | None, signed: bool) -> str:
    """A whole number of hundredths or thousandths. Tables hold hundreds of these, and Decimal is slow."""
    whole, part = divmod(abs(value), 10**places)
    sign = MINUS if value < 0 else "+" if signed and value > 0 else ""
    grouped = f"{whole:,}".replace(",", _THOUSANDS.in_language(language)) if whole > 999 else whole
    return f"{sign}{grouped}{_POINT.in_language(language)}{part:0{places}}"


def amount(grosze: Grosze, *, language: str | None, signed: bool = False) -> str:
    return _fixed(grosze, 2, language, signed)


def money(grosze: Grosze, *, language: str | None, signed: bool = False) -> str:
    return f"{amount(grosze, language=language, signed=signed)}{NBSP}zł"


def energy(wh: Wh, *, language: str | None, signed: bool = False) -> str:
    """In kWh, without the unit."""
    return _fixed(wh, 3, language, signed)


def kwh(wh: Wh, *, language: str | None, signed: bool = False) -> str:
    return f"{energy(wh, language=language, signed=signed)}{NBSP}kWh"


def price(value: Decimal, *, language: str | None, unit: str = "kWh") -> str:
    """Złoty a unit, without the currency."""
    return number(value, language=language, places=4 if unit == "kWh" else 2)


def quantity(line: Line, *, language: str | None) -> str:
    """What was priced, without its unit. Part months stay fractions, such as 1 + 15/31."""
    if line.unit == "kWh":
        return number(line.quantity, language=language, places=3)
    if line.exact_quantity is None:
        return number(line.quantity, language=language)
    numerator, denominator = line.exact_quantity
    whole, part = divmod(numerator, denominator)
    if not part:
        return number(whole, language=language)
    return f"{whole}{NBSP}+{NBSP}{part}/{denominator}" if whole > 0 else f"{numerator}/{denominator}"


@cache
def _month_names(language: str | None, number: int) -> tuple[str, str]:
    """Alone, and as it is declined in a date. Polish does not capitalise months, though Django does."""
    code = Text("pl", "en").in_language(language)
    with translation.override(code):
        alone = str(dates.MONTHS[number])
        return alone.lower() if code == "pl" else alone, str(dates.MONTHS_ALT[number])


def month_name(day: date, *, language: str | None) -> str:
    return _month_names(language, day.month)[0]


def month(day: date, *, language: str | None) -> str:
    return f"{month_name(day, language=language)} {day.year}"


def short_month(day: date, *, language: str | None) -> str:
    return month_name(day, language=language)[:3]


def short_date(day: date, *, language: str | None) -> str:
    return _NUMERIC_DATE.in_language(language).format(day, short_month(day, language=language))


def long_date(day: date, *, language: str | None) -> str:
    return f"{day.day}{NBSP}{_month_names(language, day.month)[1]} {day.year}"


def period(days: Period, *, language: str | None) -> str:
    return f"{short_date(days.start, language=language)} – {short_date(days.last, language=language)}"


def clock(instant: datetime, *, language: str | None) -> str:
    """Polish time. In the hour that comes twice in October, it says which of the two."""
    local = instant.astimezone(WARSAW)
    if local.hour != 2 or local.replace(fold=0).utcoffset() == local.replace(fold=1).utcoffset():
        return f"{local.hour:02}:{local.minute:02}"
    return f"{local:%H:%M}{NBSP}({_REPEATED_HOUR[local.fold].in_language(language)})"


def moment(instant: datetime, *, language: str | None) -> str:
    day = short_date(day_of(instant), language=language)
    return f"{day},{NBSP}{clock(instant, language=language)}"


def window(start_at: datetime, end_at: datetime, *, language: str | None) -> str:
    is_one_day = day_of(start_at) == day_of(end_at)
    return f"{moment(start_at, language=language)} – {(clock if is_one_day else moment)(end_at, language=language)}"


def hours(quarters: int, *, language: str | None) -> str:
    return f"{number(Decimal(quarters) / 4, language=language)}{NBSP}{_HOURS.in_language(language)}"


def account_number(digits: str) -> str:
    """A Polish account's 26 digits, grouped as banks print them."""
    return " ".join([digits[:2], *(digits[start : start + 4] for start in range(2, len(digits), 4))])
