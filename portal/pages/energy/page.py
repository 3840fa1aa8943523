"""What the energy page shows for a chosen year, month or day."""

from urllib.parse import urlencode

from billing.presentation import formats
from billing.presentation.wording import Wording
from portal.pages.energy import charts, rows
from portal.pages.energy.choice import Choice
from portal.pages.energy.report import Report


def energy_page(report: Report, choice: Choice, say: Wording, *, before_balancing: bool) -> dict[str, object]:
    energy, total, priced = report.energy, report.energy.total(), report.prices is not None
    kept = {"contract": report.supply.contract.pk, **({"balancing": "before"} if before_balancing else {})}
    here, links, quarters = f"?{urlencode(kept)}", [], None
    if choice.scale == "day":
        title = formats.long_date(choice.day, language=say.language)
        shown = [] if total.from_registers else rows.interval_rows(report, energy.by_hour(), say)
        if shown and len(intervals := energy.by_interval()) > len(shown):
            quarters = rows.table_body(rows.interval_rows(report, intervals, say), say, priced=priced)
    else:
        is_year = choice.scale == "year"
        title = str(choice.day.year) if is_year else say.month(choice.day).capitalize()
        totals = energy.by_month() if is_year else energy.by_day()
        shown = (rows.month_rows if is_year else rows.day_rows)(report, totals, say)
        links = [f"{here}&view={'month' if is_year else 'day'}&date={one.days.start}" for one in totals]
    has_prices = choice.scale == "day" and any(row.price is not None for row in shown)
    return {
        "report": report,
        "choice": choice,
        "title": title,
        "here": here,
        "total": total,
        "before_balancing": before_balancing,
        "hours": len(energy.days.hours),
        "marks": {row.mark for row in shown},
        "chart": charts.energy_chart(shown, say, before_balancing=before_balancing) if shown else None,
        "price_chart": charts.price_chart(shown, say, name=report.price_name) if has_prices else None,
        "table": rows.table_body(shown, say, priced=priced, links=links),
        "quarters": quarters,
    }
