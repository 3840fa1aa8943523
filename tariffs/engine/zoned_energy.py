from tariffs.engine.basis import Basis
from tariffs.engine.lines import Schedule, by_price, energy_line, extent
from tariffs.engine.statement import Line
from tariffs.engine.units import Wh, share


def zoned_energy_lines(basis: Basis, schedules: list[Schedule], covered: list[Wh]) -> list[Line]:
    """Import that is not covered, shared among a zone's prices in proportion to its import at each."""
    usage, lines = basis.usage, []
    for position, (zone, schedule) in enumerate(zip(usage.totals, schedules, strict=True)):
        prices = by_price(schedule)
        weights = [sum(map(usage.importer(position), stretches)) for stretches in prices.values()]
        for (price, stretches), wh in zip(
            prices.items(), share(zone.import_wh - covered[position], weights), strict=True
        ):
            days = extent(stretches) if len(prices) > 1 else None
            lines += energy_line("energy", "sale", wh, price, zone=zone.zone, days=days)
    return lines
