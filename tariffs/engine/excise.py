from marketdata.periods import Period
from tariffs.engine.basis import Basis
from tariffs.engine.dated_rates import rate_schedule
from tariffs.engine.lines import energy_lines, net_of
from tariffs.engine.statement import Excise, Line
from tariffs.engine.units import Wh


def included_excise(basis: Basis) -> Excise:
    schedule = rate_schedule(basis.catalogue.rates, basis.period, "excise")
    lines = energy_lines("excise", "sale", schedule, basis.usage.total_import)
    return Excise(basis.usage.total_import(basis.period), net_of(lines))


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
