"""Which zone each hour belongs to, as month × kind of day × hour."""

import re
from datetime import date
from functools import lru_cache
from typing import Annotated, Literal

from msgspec import Meta

from tariffs.catalogue.rules import Code
from tariffs.catalogue.schema import BadCatalogue, Record, require

ZoneTable = dict[tuple[int, bool, int], int]
"""From (month, is a workday, hour) to the zone's position."""


def parse_hours(text: str) -> list[int]:
    """`22-06 13-15` as the hours that start inside those ranges."""
    hours: list[int] = []
    for part in re.split(r"[\s,;]+", text.strip()):
        match = re.fullmatch(r"([01]?[0-9]|2[0-3])-([01]?[0-9]|2[0-4])", part)
        if not match or int(match[1]) == int(match[2]):
            raise BadCatalogue(f"{part!r} is not a range of hours such as 22-06")
        first, end = int(match[1]), int(match[2])
        hours += [hour % 24 for hour in range(first, end if end > first else end + 24)]
    return hours


class ZoneRule(Record, frozen=True):
    zone: Code
    hours: str
    days: Literal["all", "workdays", "free"] = "all"
    months: tuple[Annotated[int, Meta(ge=1, le=12)], ...] = tuple(range(1, 13))


class ZoneHours(Record, frozen=True, kw_only=True, cache_hash=True):
    operator: str
    group: str
    first_date: date = date(2000, 1, 1)
    basis: str = ""
    zones: tuple[Code, ...]
    """In the order that breaks ties when Wh are shared."""
    rules: tuple[ZoneRule, ...]

    def __post_init__(self) -> None:
        require(len(set(self.zones)) == len(self.zones), "a zone is listed twice")
        self.table()

    def table(self) -> ZoneTable:
        table: ZoneTable = {}
        for rule in self.rules:
            require(rule.zone in self.zones, f"the zone {rule.zone} has hours but is not among `zones`")
            kinds = [workday for workday in (True, False) if rule.days != ("free" if workday else "workdays")]
            for slot in ((m, workday, h) for m in rule.months for workday in kinds for h in parse_hours(rule.hours)):
                if slot in table:
                    raise BadCatalogue(f"the zone hours overlap {_describe(slot)}")
                table[slot] = self.zones.index(rule.zone)
        for slot in ((m, workday, h) for m in range(1, 13) for workday in (True, False) for h in range(24)):
            if slot not in table:
                raise BadCatalogue(f"the zone hours leave a gap {_describe(slot)}")
        return table


def _describe(slot: tuple[int, bool, int]) -> str:
    month, workday, hour = slot
    return f"at {hour:02d}:00 on {'workdays' if workday else 'free days'} of month {month}"


@lru_cache(maxsize=256)
def with_off_peak_hours(usual: ZoneHours, off_peak: str) -> ZoneHours:
    """The hours of a meter that has its own cheap hours. Free days that are cheap throughout stay so."""
    require(usual.zones == ("peak", "off_peak"), f"{usual.group} has no off-peak zone to set per meter")
    free_days = tuple(rule for rule in usual.rules if rule.days == "free")
    cheap = parse_hours(off_peak)
    rules = tuple(
        ZoneRule("off_peak" if hour in cheap else "peak", f"{hour}-{hour + 1}", "workdays" if free_days else "all")
        for hour in range(24)
    )
    return ZoneHours(operator=usual.operator, group=usual.group, zones=usual.zones, rules=rules + free_days)


ONE_ZONE = ZoneHours(operator="all", group="all", zones=("all_day",), rules=(ZoneRule("all_day", "00-24"),))
