"""The words after a line's label, alike in the PDF and in KSeF's file."""

from billing.presentation import formats
from billing.presentation.labels import variant_label, zone_label
from tariffs.engine.statement import Line

_UNBROKEN_DASH = "–\N{WORD JOINER}"


def line_detail(line: Line) -> str:
    """What tells a line from others of its code: the zone, the rate's variant, the days."""
    parts = [
        zone_label(line.zone).pl if line.zone else "",
        variant_label(line.variant).pl if line.variant and line.variant != "all" else "",
        formats.period(line.days, language="pl").replace(" – ", _UNBROKEN_DASH) if line.days else "",
    ]
    return ", ".join(filter(None, parts))
