"""A report's rows, in the reader's language, for its table and its chart."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.html import escape
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from billing.insight.energy import Interval, Total
from billing.presentation import formats
from billing.presentation.labels import zone_label
from billing.presentation.wording import Wording
from portal.pages.energy.report import Report, figures, quality_name

UNKNOWN = "–"
HOLE, ESTIMATE, BONUS = "?", "~", "+"


@dataclass(frozen=True)
class Row:
    name: str
    tick: str
    wh: tuple[int | None, ...]
    price: Decimal | None
    mark: str
    """Under the chart's bar."""
    note: str


def _notes(total: Total, bonus: set[date]) -> list[tuple[str, str]]:
    notes = []
    if total.import_wh is None:
        notes.append((HOLE, _("no reading")))
    elif hours := total.missing_hours:
        notes.append((HOLE, ngettext("%(count)s hour missing", "%(count)s hours missing", hours) % {"count": hours}))
    if hours := total.estimated_hours:
        words = ngettext("%(count)s hour estimated", "%(count)s hours estimated", hours)
        notes.append((ESTIMATE, words % {"count": hours}))
    if total.from_registers:
        notes.append((ESTIMATE, _("from meter readings")))
    if total.days.start in bonus:
        notes.append((BONUS, _("bonus day")))
    return notes


def _total_row(report: Report, total: Total, name: str, tick: str, bonus: set[date]) -> Row:
    notes, price = _notes(total, bonus), report.prices.mean(total.days) if report.prices else None
    mark = notes[0][0] if notes else ""
    return Row(name, tick, figures(report, total), price, mark, ", ".join(words for _mark, words in notes))


def month_rows(report: Report, totals: Sequence[Total], say: Wording) -> list[Row]:
    return [
        _total_row(
            report,
            total,
            formats.month_name(total.days.start, language=say.language).capitalize(),
            formats.short_month(total.days.start, language=say.language),
            set(),
        )
        for total in totals
    ]


def day_rows(report: Report, totals: Sequence[Total], say: Wording) -> list[Row]:
    bonus = report.bonus_days()
    return [_total_row(report, one, say.day(one.days.start), str(one.days.start.day), bonus) for one in totals]


def interval_rows(report: Report, intervals: Sequence[Interval], say: Wording) -> list[Row]:
    marks = {"measured": "", "estimated": ESTIMATE, "doubtful": HOLE, "missing": HOLE}
    return [
        Row(
            say.clock(one.start_at),
            str(one.start_at.hour),
            figures(report, one),
            report.prices.of(one) if report.prices else None,
            marks[one.quality],
            ", ".join(filter(None, (say.text(zone_label(one.zone)) if report.has_zones else "", quality_name(one)))),
        )
        for one in intervals
    ]


def table_body(rows: Sequence[Row], say: Wording, *, priced: bool, links: Sequence[str] = ()) -> SafeString:
    """Written here, since a template spends longer on these cells than on all the rest of the page."""
    lines = []
    for position, row in enumerate(rows):
        name = f'<a href="{escape(links[position])}">{escape(row.name)}</a>' if links else escape(row.name)
        note = f"<small>{escape(row.note)}</small>" if row.note else ""
        cells = [UNKNOWN if wh is None else say.energy(wh) for wh in row.wh]
        if priced:
            cells.append(UNKNOWN if row.price is None else say.number(row.price, 2))
        lines.append(f'<tr><th scope="row">{name}{note}</th><td>{"</td><td>".join(cells)}</td></tr>')
    return SafeString("".join(lines))
