"""Panels stacked over one run of equal steps, such as a day's quarter-hours, as SVG."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from django.utils.html import escape
from django.utils.safestring import SafeString

from billing.presentation import palette
from billing.presentation.charts import round_ticks, svg_text

_LEFT, _RIGHT, _CAPTION, _GAP, _BOTTOM = 42, 8, 24, 10, 12


@dataclass(frozen=True)
class Panel:
    caption: str
    values: Sequence[int | None]
    """One for each step. None is unknown, and is not drawn."""
    write: Callable[[int], str]
    height: int
    bar_colours: tuple[str, str] | None = None
    """Above and below zero. With none, the panel is a stepped line."""


def timeline(
    *,
    title: str,
    panels: Sequence[Panel],
    labels: Mapping[float, str],
    bands: Mapping[str, Sequence[bool]],
    cursor: float | None = None,
    width: int,
) -> SafeString:
    """`labels` and `cursor` are placed in steps from the start. `bands` shades steps, by colour."""
    step = (width - _LEFT - _RIGHT) / len(panels[0].values)
    parts, floor = [], -_GAP
    for panel in panels:
        top = floor + _GAP + _CAPTION
        floor = top + panel.height
        parts += [_band(steps, colour, step, top, panel.height) for colour, steps in bands.items() if any(steps)]
        parts += _panel(panel, step, top)
        if cursor is not None:
            parts.append(_path(f"M{_LEFT + cursor * step:.1f} {top}V{floor}", palette.INK, 'stroke-dasharray="2 3"'))
    parts += [svg_text(_LEFT + at * step, floor + 17, words, "middle") for at, words in labels.items()]
    return SafeString(
        f'<svg xmlns="http://www.w3.org/2000/svg" class="chart chart--tall" viewBox="0 0 {width} '
        f'{floor + _GAP + _BOTTOM}" role="img" aria-label="{escape(title)}" font-family="{palette.FONT}" '
        f'font-size="11" fill="{palette.MUTED}"><title>{escape(title)}</title>{"".join(parts)}</svg>'
    )


def _path(moves: str, colour: str, more: str = "") -> str:
    return f'<path d="{moves}" stroke="{colour}" fill="none" {more}/>'


def _band(steps: Sequence[bool], colour: str, step: float, top: int, height: int) -> str:
    moves, at = "", 0
    for is_marked, run in groupby(steps):
        length = len(list(run))
        if is_marked:
            moves += f"M{_LEFT + at * step:.1f} {top}h{length * step:.1f}v{height}h{-length * step:.1f}z"
        at += length
    return f'<path d="{moves}" fill="{escape(colour)}"/>'


def _panel(panel: Panel, step: float, top: int) -> list[str]:
    known = [(at, value) for at, value in enumerate(panel.values) if value is not None]
    span = [0, *(value for _, value in known)]
    ticks = round_ticks(min(span), max(span)) if any(span) else range(2)

    def y(value: int) -> float:
        return top + panel.height * (ticks[-1] - value) / (ticks[-1] - ticks[0])

    shown = ticks if any(span) else range(1)
    across = len(panel.values) * step
    parts = [
        f'<g font-weight="700">{svg_text(0, top - 11, panel.caption)}</g>',
        _path("".join(f"M{_LEFT} {y(tick):.1f}h{across:.1f}" for tick in shown), palette.RULE),
        *(svg_text(_LEFT - 6, y(tick) + 4, panel.write(tick), "end") for tick in shown),
    ]
    if panel.bar_colours is None:
        moves = "".join(
            (
                f"V{y(value):.1f}"
                if at and panel.values[at - 1] is not None
                else f"M{_LEFT + at * step:.1f} {y(value):.1f}"
            )
            + f"H{_LEFT + (at + 1) * step:.1f}"
            for at, value in known
        )
        return [*parts, _path(moves, palette.DEEP_TEAL, 'stroke-width="1.75" stroke-linejoin="round"')]
    for sign, colour in zip((1, -1), panel.bar_colours, strict=True):
        bars = "".join(
            f"M{_LEFT + (at + 0.1) * step:.1f} {y(0):.1f}V{y(value):.1f}h{step * 0.8:.1f}V{y(0):.1f}z"
            for at, value in known
            if value * sign > 0
        )
        parts.append(f'<path d="{bars}" fill="{escape(colour)}"/>')
    return parts
