"""Each chart is drawn twice, since text in one scaled drawing would be too small on a phone."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from billing.presentation import palette
from billing.presentation.charts import EXPORTED, IMPORTED, Group, Series, grouped_bars
from billing.presentation.wording import Wording
from portal.pages.energy.rows import Row
from tariffs.engine.units import grosze, kwh, zloty

_TICKS_ON_A_PHONE = 12


def _drawn(
    title: str, rows: Sequence[Row], series: Sequence[Series], unit: str, write: Callable[[int], str], height: int
) -> SafeString:
    def draw(width: int, every: int) -> SafeString:
        groups = [Group("" if n % every else row.tick, row.mark, row.name) for n, row in enumerate(rows)]
        return grouped_bars(
            title=title, groups=groups, series=series, unit=unit, write=write, width=width, height=height
        )

    narrow = draw(320, -(-len(rows) // _TICKS_ON_A_PHONE))
    return format_html('<div class="wide-only">{}</div><div class="narrow-only">{}</div>', draw(880, 1), narrow)


def energy_chart(rows: Sequence[Row], say: Wording, *, before_balancing: bool) -> SafeString:
    columns = list(zip(*(row.wh for row in rows), strict=True))
    shown = columns[:2] if before_balancing else columns[-2:]
    kinds = ((IMPORTED, palette.ACCENT), (EXPORTED, palette.AMBER))
    series = [Series(say.text(name), colour, values) for (name, colour), values in zip(kinds, shown, strict=False)]
    written: dict[int, str] = {}

    def write(wh: int) -> str:
        return written.get(wh) or written.setdefault(wh, say.number(kwh(wh)))

    return _drawn(_("Energy"), rows, series, "kWh", write, 250)


def price_chart(rows: Sequence[Row], say: Wording, *, name: str) -> SafeString:
    values = [None if row.price is None else grosze(row.price) for row in rows]
    series = [Series(name, palette.DEEP_TEAL, values)]
    unmarked = [replace(row, mark="") for row in rows]  # The marks are about readings.
    return _drawn(name, unmarked, series, "zł", lambda amount: say.number(zloty(amount)), 170)
