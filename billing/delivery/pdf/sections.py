"""A statement's figures, arranged as the document's sections show them. Nothing is priced here."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from billing.presentation import formats
from billing.presentation.labels import line_detail
from billing.presentation.workings import highlight, workings
from foundation.batching import batched
from marketdata.periods import add_months
from tariffs.engine.statement import BonusDay, Line, Statement, ZoneEnergy
from tariffs.engine.units import Grosze, Wh

BONUS_COLUMNS = 3
BONUS_LEAST_ROWS = 4
BONUS_DAYS_A_BLOCK = 63


@dataclass(frozen=True)
class LineRow:
    position: int
    line: Line
    detail: str


@dataclass(frozen=True)
class LineGroup:
    section: str
    rows: list[LineRow]
    net: Grosze


def line_groups(statement: Statement) -> list[LineGroup]:
    by_section: dict[str, list[Line]] = defaultdict(list)
    for line in statement.lines:
        by_section[line.heading].append(line)
    groups, listed = [], 0
    for section, lines in by_section.items():
        rows = [LineRow(position, line, line_detail(line)) for position, line in enumerate(lines, listed + 1)]
        groups.append(LineGroup(section, rows, sum(line.net for line in lines)))
        listed += len(lines)
    return groups


def energy_total(statement: Statement) -> ZoneEnergy:
    columns = ZoneEnergy.__struct_fields__[1:]
    return ZoneEnergy("", *(sum(getattr(zone, column) for zone in statement.energy) for column in columns))


@dataclass(frozen=True)
class RecentUse:
    months: int
    """Fewer than twelve on a young contract."""
    import_wh: Wh


def recent_use(statement: Statement) -> RecentUse | None:
    since = add_months(statement.period.last.replace(day=1), -11)
    months = [use for use in statement.closing.history if use.month >= since]
    return RecentUse(len(months), sum(use.import_wh for use in months)) if months else None


@dataclass(frozen=True)
class BonusRow:
    day: date
    day_price: Decimal
    export_wh: dict[str, Wh]
    """By zone; only the zones whose export qualified that day."""


@dataclass(frozen=True)
class BonusColumn:
    """Days set side by side. Each field becomes one cell of many lines, as layout time grows with the cells."""

    days: list[date]
    day_prices: list[Decimal]
    exports: list[list[Wh | None]]


@dataclass(frozen=True)
class BonusZone:
    zone: str
    own_prices: list[tuple[date, Decimal]]
    """Each price that was beaten, with the first listed day on which it applied."""
    export_wh: Wh
    bonus_wh: Wh


@dataclass(frozen=True)
class BonusTable:
    zones: list[BonusZone]
    blocks: list[list[BonusColumn]]
    """A page can break only between blocks."""


def bonus_table(statement: Statement) -> BonusTable | None:
    if statement.bonus is None or statement.storage is None:
        return None
    days = sorted(statement.bonus.days, key=lambda one: one.day)
    zones = [
        _bonus_zone(own_days, bonus_wh=moves.bonus)
        for moves in statement.storage.zones
        if (own_days := [one for one in days if one.zone == moves.zone])
    ]
    rows: dict[date, BonusRow] = {}
    for one in days:
        rows.setdefault(one.day, BonusRow(one.day, one.day_price, {})).export_wh[one.zone] = one.export_wh
    blocks = batched(rows.values(), BONUS_DAYS_A_BLOCK)
    return BonusTable(zones, [_bonus_columns(block, zones) for block in blocks])


def _bonus_zone(days: list[BonusDay], *, bonus_wh: Wh) -> BonusZone:
    prices = [(next(same).day, price) for price, same in groupby(days, key=lambda one: one.own_price)]
    return BonusZone(days[0].zone, prices, sum(one.export_wh for one in days), bonus_wh)


def _bonus_columns(rows: list[BonusRow], zones: list[BonusZone]) -> list[BonusColumn]:
    height = max(-(-len(rows) // BONUS_COLUMNS), BONUS_LEAST_ROWS)
    return [
        BonusColumn(
            [row.day for row in part],
            [row.day_price for row in part],
            [[row.export_wh.get(zone.zone) for row in part] for zone in zones],
        )
        for part in batched(rows, height)
    ]


def statement_context(statement: Statement) -> dict[str, object]:
    groups = line_groups(statement)
    return {
        "statement": statement,
        "line_groups": groups,
        "netted_positions": [
            row.position for group in groups for row in group.rows if row.line.code == "energy_netted"
        ],
        "has_part_month": any("/" in formats.quantity(line, language="pl") for line in statement.lines),
        "energy_total": energy_total(statement),
        "stored": statement.storage.total if statement.storage else None,
        "recent_use": recent_use(statement),
        "bonus": bonus_table(statement),
        "highlight": None if statement.forecast else highlight(statement, language="pl"),
        "workings": workings(statement, language="pl"),
        "has_distribution": any(group.section == "distribution" for group in groups),
        "has_capacity_band": any(line.code == "capacity" and line.unit == "month" for line in statement.lines),
        "credit_due": max(-statement.due, 0),
    }
