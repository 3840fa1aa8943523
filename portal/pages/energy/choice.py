"""Which year, month or day the address asks for."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from marketdata.periods import DAY, Period

Scale = Literal["year", "month", "day"]
SCALES: tuple[Scale, ...] = ("year", "month", "day")


@dataclass(frozen=True)
class Choice:
    scale: Scale
    day: date
    read: Period
    """From the contract's first day to its latest reading."""
    was_moved: bool
    """The date asked for was no date, or lay outside `read`."""

    @property
    def whole(self) -> Period:
        if self.scale == "year":
            return Period(date(self.day.year, 1, 1), date(self.day.year + 1, 1, 1))
        return Period.month_of(self.day) if self.scale == "month" else Period.through(self.day, self.day)

    @property
    def days(self) -> Period:
        return Period(max(self.whole.start, self.read.start), min(self.whole.end, self.read.end))

    @property
    def earlier_date(self) -> date | None:
        return self.days.start - DAY if self.days.start > self.read.start else None

    @property
    def later_date(self) -> date | None:
        return self.days.end if self.days.end < self.read.end else None


def date_in(text: str) -> date | None:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return None


def choose(*, scale: str, day: str, read: Period) -> Choice:
    asked = date_in(day) if day else read.last
    nearest = min(max(asked or read.last, read.start), read.last)
    return Choice(next((one for one in SCALES if one == scale), "month"), nearest, read, nearest != asked)
