"""A day's intervals, planned or measured, and their chart."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Literal

from django.utils.safestring import SafeString
from django.utils.translation import get_language, gettext, gettext_lazy

from billing.presentation import formats, palette
from billing.presentation.timelines import Panel, timeline
from foundation.clock import WARSAW
from marketdata.series import PRICE_SCALE
from tariffs.engine.arbitrage import QUARTER
from tariffs.engine.units import Wh, kwh

State = Literal["controlled", "backup", "alone", "missing", "ahead"]
STATES = {
    "backup": gettext_lazy("Backup"),
    "alone": gettext_lazy("Not controlled"),
    "missing": gettext_lazy("No data"),
}
_BANDS = {"backup": palette.BACKUP_BAND, "alone": palette.IDLE_BAND, "missing": palette.MISSING_BAND}
_WIDE, _NARROW = 900, 320


@dataclass(frozen=True, kw_only=True)
class Interval:
    """None is unknown."""

    start_at: datetime
    quarters: int = 1
    state: State
    price: Decimal | None
    """Złoty a MWh."""
    charge_wh: Wh | None
    discharge_wh: Wh | None
    held_wh: Wh | None = None
    result: Decimal | None = None
    """Złoty, rounded for display."""

    @property
    def remark(self) -> str:
        return str(STATES.get(self.state, ""))

    @property
    def watts(self) -> int | None:
        if self.charge_wh is None or self.discharge_wh is None:
            return None
        return (self.charge_wh - self.discharge_wh) * 4 // self.quarters


@dataclass(frozen=True)
class Drawing:
    """Drawn twice, since text in one scaled drawing would be too small on a phone."""

    wide: SafeString
    narrow: SafeString
    legend: Sequence[tuple[str, str]]
    """Each key's style and words."""


def written(value: Decimal) -> str:
    return formats.number(value, language=get_language())


def draw_day(intervals: Sequence[Interval], *, title: str, now: datetime) -> Drawing:
    quarters = [one for one in intervals for _ in range(one.quarters)]
    prices = [None if one.price is None else int(one.price * PRICE_SCALE) for one in quarters]
    panels = [
        Panel(gettext("Exchange price, zł/MWh"), prices, lambda price: written(Decimal(price) / PRICE_SCALE), 96),
        Panel(
            gettext("Battery power, kW"),
            [one.watts for one in quarters],
            lambda watts: written(kwh(watts)),
            110,
            (palette.ACCENT, palette.AMBER),
        ),
    ]
    if any(one.held_wh is not None for one in quarters):
        held = [one.held_wh for one in quarters]
        panels.append(Panel(gettext("Energy in the battery, kWh"), held, lambda wh: written(kwh(wh)), 64))
    bands = {colour: [one.state == state for one in quarters] for state, colour in _BANDS.items()}
    first = intervals[0].start_at
    elapsed = (now - first) / QUARTER
    cursor = elapsed if 0 <= elapsed < len(quarters) else None
    clocks = {at: (first + timedelta(hours=at // 4)).astimezone(WARSAW).hour for at in range(0, len(quarters), 4)}

    def drawn(width: int, every: int) -> SafeString:
        labels = {float(at): f"{hour}:00" for at, hour in clocks.items() if hour % every == 0}
        return timeline(title=title, panels=panels, labels=labels, bands=bands, cursor=cursor, width=width)

    legend = [("up", gettext("Charging (above zero)")), ("down", gettext("Discharging (below zero)"))]
    legend += [(state, str(words)) for state, words in STATES.items() if any(bands[_BANDS[state]])]
    legend += [] if cursor is None else [("now", gettext("The present moment"))]
    return Drawing(drawn(_WIDE, 3), drawn(_NARROW, 6), legend)


def draw_month(profits: Sequence[tuple[int, int | None, bool]], *, title: str) -> Drawing:
    """Each day's number, its grosze, and whether some of its data is missing."""
    values = [profit for _, profit, _ in profits]
    colours = (palette.ACCENT, palette.AMBER)
    panel = Panel(gettext("Profit, zł"), values, lambda grosze: written(Decimal(grosze) / 100), 150, colours)
    gaps = [has_gap for *_, has_gap in profits]

    def drawn(width: int, every: int) -> SafeString:
        labels = {at + 0.5: str(number) for at, (number, *_) in enumerate(profits) if at % every == 0}
        return timeline(title=title, panels=[panel], labels=labels, bands={palette.MISSING_BAND: gaps}, width=width)

    legend = [("up", gettext("Profit")), ("down", gettext("Loss"))]
    legend += [("missing", gettext("Some or all data is missing"))] if any(gaps) else []
    return Drawing(drawn(_WIDE, 1), drawn(_NARROW, 5), legend)
