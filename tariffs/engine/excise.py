from datetime import date
from decimal import Decimal

from marketdata.periods import Period
from tariffs.catalogue.rates import RateTable
from tariffs.engine.agreement import Terms
from tariffs.engine.basis import Basis
from tariffs.engine.dated_rates import rate_schedule, tax_on
from tariffs.engine.lines import Schedule, energy_lines, net_of
from tariffs.engine.statement import Excise, Line
from tariffs.engine.units import Wh, value_of


def excise_changes(terms: Terms, rates: RateTable, *, before: date) -> dict[date, Decimal | None]:
    """Each rate of excise that has reached the customer's price, by its first day."""
    frozen = terms.excise_frozen_date or date.max
    return {r.first_date: r.net for r in rates.national("excise") if r.first_date < before and r.first_date <= frozen}


def excise_in_price(terms: Terms, rates: RateTable, days: Period) -> Schedule:
    schedule, frozen = rate_schedule(rates, days, "excise"), terms.excise_frozen_date
    if frozen is None:
        return schedule
    return [(part, tax_on(rates, "excise", frozen) if part.start > frozen else rate) for part, rate in schedule]


def included_excise(basis: Basis) -> Excise:
    schedule = rate_schedule(basis.catalogue.rates, basis.period, "excise")
    wh = basis.usage.total_import(basis.period)
    if len(schedule) == 1:
        return Excise(wh, value_of(wh, schedule[0][1]))
    return Excise(wh, net_of(energy_lines("excise", "sale", schedule, basis.usage.total_import)))


def excise_lines(basis: Basis) -> list[Line]:
    """Excise on the kWh that cancelled within the hour, where the offer bills it."""
    if not basis.terms.offer.excise_on_raw_import:
        return []
    usage, lines = basis.usage, []
    schedule = rate_schedule(basis.catalogue.rates, basis.period, "excise")
    for position, zone in enumerate(usage.zones):

        def cancelled(days: Period, position: int = position) -> Wh:
            return usage.by_zone(usage.raw_import_wh - usage.import_wh, days)[position]

        lines += energy_lines("excise", "sale", schedule, cancelled, zone=zone)
    return lines
