from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from marketdata.periods import Period
from tariffs.catalogue.rates import RateTable
from tariffs.engine.agreement import Terms
from tariffs.engine.basis import Basis
from tariffs.engine.dated_rates import rate_schedule, tax_on
from tariffs.engine.lines import Schedule, energy_lines, net_of
from tariffs.engine.statement import Excise, Line, Storage
from tariffs.engine.units import Wh, value_of

COVERED = "covered"
"""The variant of the excise line for net-metered kWh."""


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


def excise_lines(basis: Basis, net_metered: Storage | None) -> list[Line]:
    """Where the offer bills it: on the kWh that cancelled within the hour, and on those that net-metering covered."""
    offer, usage, lines = basis.terms.offer, basis.usage, list[Line]()
    if not (offer.excise_on_raw_import or offer.excise_on_covered):
        return lines
    schedule = rate_schedule(basis.catalogue.rates, basis.period, "excise")
    for position, zone in enumerate(usage.zones):

        def cancelled(days: Period, position: int = position) -> Wh:
            return usage.by_zone(usage.raw_import_wh - usage.import_wh, days)[position]

        if offer.excise_on_raw_import:
            lines += energy_lines("excise", "sale", schedule, cancelled, zone=zone)
        if offer.excise_on_covered and net_metered:
            bought = usage.totals[position].import_wh - net_metered.zones[position].covered
            covered = energy_lines("excise", "sale", schedule, usage.importer(position), zone=zone, covered=bought)
            lines += [replace(line, variant=COVERED) for line in covered]
    return lines
