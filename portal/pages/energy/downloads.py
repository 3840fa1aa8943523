"""A report as a spreadsheet: a workbook with every table, or one table as CSV."""

from collections.abc import Callable, Iterator, Sequence

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.insight.energy import Interval, Total
from billing.presentation.labels import zone_label
from billing.presentation.wording import said
from foundation.tables.spreadsheets import CSV_TYPE, XLSX_TYPE, Cell, Sheet, csv_bytes, xlsx_bytes
from portal.pages.energy.report import Report, figures, quality_name
from tariffs.engine.units import kwh


def _energy_head(report: Report) -> list[str]:
    if not report.has_pv:
        return [f"{_('Imported')}, kWh"]
    stages = (_("Before balancing"), _("After balancing"))
    return [f"{way} {stage.lower()}, kWh" for stage in stages for way in (_("Imported"), _("Exported"))]


def _in_kwh(whs: Sequence[int | None]) -> list[Cell]:
    return [None if wh is None else kwh(wh) for wh in whs]


def _zone_name(zone: str) -> str:
    return said(zone_label(zone))


def _totals(report: Report, name: str, totals: Sequence[Total]) -> Sheet:
    zones = report.energy.zones if report.has_zones else ()
    billed = _energy_head(report)[-2:]
    head = [_("First day"), _("Last day"), *_energy_head(report)]
    head += [f"{column} ({_zone_name(zone)})" for zone in zones for column in billed]
    head += [_("Hours missing"), _("Hours estimated"), _("Note"), *filter(None, [report.price_name])]

    def row(total: Total) -> Iterator[Cell]:
        yield from (total.days.start, total.days.last, *_in_kwh(figures(report, total)))
        for position in range(len(zones)):
            zone = total.zones[position] if total.zones else None
            yield from _in_kwh([zone.import_wh, zone.export_wh] if zone else [None, None])[: len(billed)]
        yield from (total.missing_hours, total.estimated_hours)
        yield _("from meter readings") if total.from_registers else None
        if report.prices:
            yield report.prices.mean(total.days)

    return Sheet(name, head, (list(row(total)) for total in totals))


def _intervals(report: Report, name: str, intervals: Sequence[Interval]) -> Sheet:
    head = [
        _("Starts at"),
        _("Minutes"),
        _("Zone"),
        *_energy_head(report),
        _("Note"),
        *filter(None, [report.price_name]),
    ]
    rows = (
        [
            one.start_at.isoformat(timespec="minutes"),
            one.minutes,
            _zone_name(one.zone),
            *_in_kwh(figures(report, one)),
            quality_name(one) or None,
            *([report.prices.of(one)] if report.prices else []),
        ]
        for one in intervals
    )
    return Sheet(name, head, rows)


def spreadsheet(report: Report, *, csv_of: str) -> HttpResponse:
    """`csv_of` is months, days, hours or quarters; with anything else, the answer is the workbook."""
    energy = report.energy
    sheets: dict[str, Callable[[], Sheet]] = {
        "months": lambda: _totals(report, _("Months"), energy.by_month()),
        "days": lambda: _totals(report, _("Days"), energy.by_day()),
        "hours": lambda: _intervals(report, _("Hours"), energy.by_hour()),
        "quarters": lambda: _intervals(report, _("Quarter-hours"), energy.by_interval()),
    }
    if csv_of in sheets:
        file = csv_bytes(sheets[csv_of](), decimal_comma=get_language() == "pl")
        response, suffix = HttpResponse(file, CSV_TYPE), f"-{csv_of}.csv"
    else:
        wanted = [make() for name, make in sheets.items() if name != "quarters" or report.has_quarters]
        response, suffix = HttpResponse(xlsx_bytes(wanted), XLSX_TYPE), ".xlsx"
    name = f"{report.supply.agreement.ppe}-{energy.days.start}-{energy.days.last}{suffix}"
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response
