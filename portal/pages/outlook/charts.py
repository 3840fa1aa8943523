"""Futures as bars, period by period."""

from collections.abc import Callable, Mapping

from django.utils.safestring import SafeString
from django.utils.translation import get_language

from billing.presentation import formats, palette
from billing.presentation.charts import Group, Series, grouped_bars
from tariffs.engine import units
from tariffs.engine.statement import Statement
from tariffs.outlook.forecast import Future

_LABEL_WIDTH = 34
FIGURES: dict[str, Callable[[Statement], int]] = {
    "due": lambda bill: bill.due,
    "storage": lambda bill: bill.closing.stored_wh,
    "deposit": lambda bill: bill.closing.deposit_left,
}


def future_chart(futures: Mapping[str, Future], *, figure: str, title: str, width: int) -> SafeString:
    language, bills = get_language(), next(iter(futures.values())).bills
    step = -(-len(bills) * _LABEL_WIDTH // width)
    groups, year = [], None
    for position, day in enumerate(bill.period.last for bill in bills):
        label = note = ""
        if position % step == 0:
            label, note = formats.short_month(day, language=language), "" if day.year == year else str(day.year)
            year = day.year
        groups.append(Group(label, note, formats.month(day, language=language)))
    is_energy = figure == "storage"
    colours = (palette.AMBER,) if figure != "due" and len(futures) == 1 else (palette.ACCENT, palette.AMBER)
    return grouped_bars(
        title=title,
        groups=groups,
        series=[
            Series(name, colour, [FIGURES[figure](bill) for bill in future.bills])
            for (name, future), colour in zip(futures.items(), colours, strict=False)
        ],
        unit="kWh" if is_energy else "zł",
        write=lambda value: formats.number(units.kwh(value) if is_energy else units.zloty(value), language=language),
        width=width,
    )
