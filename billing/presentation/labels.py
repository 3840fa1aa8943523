"""Customers' names for the engine's codes. An unknown code is shown as it is."""

import re
from decimal import Decimal
from functools import partial

from billing.presentation import formats
from foundation.text import Text
from tariffs import queries as tariffs
from tariffs.catalogue.zones import ZONES
from tariffs.engine.line_codes import CREDITS, explained
from tariffs.engine.statement import Line

UNITS = {
    "kWh": Text("kWh", "kWh"),
    "month": Text("mies.", "month"),
    "kW-month": Text("kW·mies.", "kW-month"),
    "item": Text("szt.", "item"),
}
SECTIONS = {
    "sale": Text("Sprzedaż energii", "Sale of energy"),
    "distribution": Text("Dystrybucja", "Distribution"),
    "forecasts": Text("Odejmujemy prognozy", "Less forecasts"),
}
READINGS = {
    "remote": Text("zdalny", "remote"),
    "physical": Text("fizyczny", "on site"),
    "customer": Text("podany przez odbiorcę", "given by the customer"),
}
VARIANTS = {
    "1_phase": Text("układ 1-fazowy", "single-phase"),
    "3_phase": Text("układ 3-fazowy", "three-phase"),
    "covered": Text("energia odebrana w systemie opustów", "net-metered energy"),
    "per_kW": Text("od mocy umownej", "on contracted power"),
    "lt_500": Text("poniżej 500 kWh rocznie", "under 500 kWh a year"),
    "500_to_1200": Text("500–1200 kWh rocznie", "500–1200 kWh a year"),
    "gt_1200": Text("ponad 1200 kWh rocznie", "over 1200 kWh a year"),
    "gt_1200_to_2800": Text("ponad 1200 do 2800 kWh rocznie", "over 1200 to 2800 kWh a year"),
    "gt_2800": Text("ponad 2800 kWh rocznie", "over 2800 kWh a year"),
    "workdays_07_22": Text("dni robocze, 7:00–22:00", "workdays, 7:00–22:00"),
    **{f"cycle_{n}m": Text(f"cykl {n}-miesięczny", f"{n}-month cycle") for n in (1, 2, 6, 12)},
    **{
        f"cycle_{n}m_remote_read": Text(f"cykl {n}-miesięczny, odczyt zdalny", f"{n}-month cycle, read remotely")
        for n in (1, 2, 6, 12)
    },
}
SERIES = {
    "fixing1": Text("Fixing I", "Fixing I"),
    "fixing2": Text("Fixing II", "Fixing II"),
    "imbalance": Text("cena niezbilansowania", "imbalance price"),
    "rce": Text("RCE", "RCE"),
    "rcem": Text("RCEm", "RCEm"),
}
_zone_names = dict(ZONES)
"""A published name never changes, so each process reads it once."""


def _label(names: dict[str, Text], code: str) -> Text:
    return names.get(code) or Text(code, code)


def line_label(code: str) -> Text:
    return explained(code).label


def credit_label(code: str) -> Text:
    return CREDITS[code].label if code in CREDITS else Text(code, code)


def zone_label(code: str) -> Text:
    if code and code not in _zone_names:
        _zone_names.update(tariffs.catalogue().zone_names)
    return _label(_zone_names, code)


unit_label = partial(_label, UNITS)
section_label = partial(_label, SECTIONS)
reading_label = partial(_label, READINGS)
series_label = partial(_label, SERIES)


def pack_size(variant: str) -> int | None:
    """In kWh a month."""
    match = re.fullmatch(r"pack_(\d+)", variant)
    return int(match[1]) if match else None


def capacity_coefficient(variant: str) -> Decimal | None:
    match = re.fullmatch(r"coefficient_(\d+\.\d+)", variant)
    return Decimal(match[1]) if match else None


def variant_label(variant: str) -> Text:
    if size := pack_size(variant):
        return Text(f"{size} kWh miesięcznie", f"{size} kWh a month")
    if (coefficient := capacity_coefficient(variant)) is not None:
        in_polish = formats.number(coefficient, language="pl", places=2)
        return Text(f"godziny szczytu, współczynnik {in_polish}", f"peak hours, coefficient {coefficient}")
    return _label(VARIANTS, variant)


def line_detail(line: Line) -> str:
    """What tells a line from others of its code: the zone, the rate's variant, the days. For the PDF and KSeF."""
    parts = [
        zone_label(line.zone).pl if line.zone else "",
        variant_label(line.variant).pl if line.variant and line.variant != "all" else "",
        formats.period(line.days, language="pl").replace(" – ", "–\N{WORD JOINER}") if line.days else "",
    ]
    return ", ".join(filter(None, parts))
