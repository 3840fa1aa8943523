"""The operator's fees, on all import, including what storage covers."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache

from marketdata.periods import Period
from tariffs.catalogue.rates import BAND, RateTable
from tariffs.engine.agreement import Segment
from tariffs.engine.basis import Basis
from tariffs.engine.capacity_hours import capacity_by_hours
from tariffs.engine.fees import months_begun
from tariffs.engine.lines import ONCE, MonthlyCharge, energy_lines, monthly_lines
from tariffs.engine.missing import Missing
from tariffs.engine.operator_rates import contracted_kw, is_household, is_large, operator_schedule
from tariffs.engine.statement import Line
from tariffs.engine.units import Wh


def distribution_lines(
    basis: Basis, *, year_wh: Wh, unknown_month: date | None, waived: Mapping[str, Sequence[Wh]]
) -> list[Line]:
    """`waived` gives, for a per-kWh fee, the Wh of each zone on which the seller bears it."""
    lines = [*_variable_fees(basis, waived), *_network_fixed(basis), *_subscription(basis)]
    by_hours = [segment for segment in basis.segments if is_large(segment[1], basis.catalogue.rates)]
    by_band = [segment for segment in basis.segments if segment not in by_hours]
    lines += capacity_by_hours(basis, by_hours)
    for component in ("capacity", "transitional") if is_household(basis.terms) else ("capacity",):
        lines += _banded_fee(basis, by_band, component, year_wh, unknown_month) if by_band else ()
    return lines


def _variable_fees(basis: Basis, waived: Mapping[str, Sequence[Wh]]) -> list[Line]:
    usage, lines = basis.usage, []
    for position, zone in enumerate(usage.zones):
        schedule = operator_schedule(basis, basis.period, basis.terms, "network_variable", zone)
        covered = waived["network_variable"][position] if "network_variable" in waived else 0
        lines += energy_lines(
            "network_variable", "distribution", schedule, usage.importer(position), zone=zone, covered=covered
        )
    for component in ("quality", "oze", "cogeneration"):
        schedule = operator_schedule(basis, basis.period, basis.terms, component)
        covered = sum(waived.get(component, ()))
        lines += energy_lines(component, "distribution", schedule, usage.total_import, covered=covered)
    return lines


def _network_fixed(basis: Basis) -> tuple[Line, ...]:
    by_phases = is_household(basis.terms)
    charges: list[MonthlyCharge] = []
    for segment, terms in basis.segments:
        variant, multiplier = (f"{terms.phases}_phase", ONCE) if by_phases else ("per_kW", contracted_kw(terms))
        schedule = operator_schedule(basis, segment, terms, "network_fixed", variant)
        charges += [(days, price, multiplier) for days, price in schedule]
    return monthly_lines(
        "network_fixed",
        "distribution",
        tuple(charges),
        unit="month" if by_phases else "kW-month",
        variant=variant if len(basis.segments) == 1 else None,
    )


def _subscription(basis: Basis) -> tuple[Line, ...]:
    charges: list[MonthlyCharge] = []
    for days, terms in months_begun(basis, lambda terms: terms.offer.distribution):
        usual = f"cycle_{terms.cycle_months}m"
        variants = (f"{usual}_remote_read", usual) if terms.remote_read else (usual,)
        first_day = Period.through(days.start, days.start)
        charges += [
            (days, price, ONCE) for _, price in operator_schedule(basis, first_day, terms, "subscription", *variants)
        ]
    return monthly_lines("subscription", "distribution", tuple(charges), prorated=False)


@lru_cache(maxsize=1024)
def _bands(rates: RateTable, component: str, day: date) -> list[tuple[Wh | None, str]]:
    """Each band's highest Wh and its variant, lowest first. The limits are read from the variants' names."""
    started = [rate for rate in rates.all if rate.component == component and rate.first_date <= day]
    bands: dict[str, Wh | None] = {}
    for rate in [rate for rate in started if rate.covers(day)] or started:
        if match := re.fullmatch(BAND, rate.variant):
            under, up_to = match["under"], match["up_to"]
            bands[rate.variant] = int(under) * 1000 - 1 if under else int(up_to) * 1000 if up_to else None
    return sorted(((top, variant) for variant, top in bands.items()), key=lambda band: (band[0] is None, band[0]))


def _banded_fee(
    basis: Basis, segments: list[Segment], component: str, year_wh: Wh, unknown_month: date | None
) -> tuple[Line, ...]:
    bands = _bands(basis.catalogue.rates, component, basis.period.last)
    top, variant = next(((top, name) for top, name in bands if top is None or year_wh <= top), (None, "band"))
    lowest = next((int(n) * 1000 for n in re.findall(r"^(?:gt_)?(\d+)", variant)), 0)
    if year_wh < lowest:
        raise Missing("rates", f"No {component} rate for a year's use of {year_wh // 1000} kWh on {basis.period.last}")
    schedule = [part for days, terms in segments for part in operator_schedule(basis, days, terms, component, variant)]
    if schedule and unknown_month and top is not None:
        raise Missing(
            "readings",
            f"The band of the {component} fee needs the past year's import, and {unknown_month:%Y-%m} is not known: "
            "import its readings, or enter the operator's annual kWh",
        )
    charges = tuple((days, price, ONCE) for days, price in schedule)
    cut_short = sum(days.length for days, _ in schedule) < basis.period.length
    return monthly_lines(component, "distribution", charges, variant=variant, dated=cut_short)
