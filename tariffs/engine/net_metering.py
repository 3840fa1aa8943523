"""Net-metering: a share of export is kept in kWh for a year, and covers import, oldest first."""

from datetime import date

from msgspec import Struct

from marketdata.periods import DAY, add_months
from tariffs.catalogue.rules import NetMetering
from tariffs.engine.agreement import Terms
from tariffs.engine.basis import Basis
from tariffs.engine.net_billing import is_net_billed
from tariffs.engine.operator_rates import operator_schedule
from tariffs.engine.state import Accrual, StoredLot
from tariffs.engine.statement import Storage, StorageMoves
from tariffs.engine.storage import adjusted_by_zone
from tariffs.engine.units import Wh, scale, share


class Metered(Struct, frozen=True):
    storage: Storage
    lots: tuple[StoredLot, ...]
    converted: tuple[Accrual, ...]
    """What is left on a move to net-billing, to be valued at its last month's price."""


def is_net_metered(terms: Terms | None) -> bool:
    return bool(terms and terms.offer.statutory and terms.is_prosumer and terms.prosumer_scheme == "net_metering")


def last_usable_date(rule: NetMetering, month: date) -> date:
    return add_months(month, 1 + rule.usable_months) - DAY


def _opening_lots(basis: Basis, opening: list[Wh]) -> dict[str, dict[date, Wh]]:
    """By zone, then month. Energy of unknown age counts as last month's; a change of group keeps each month's total."""
    zones, state = basis.usage.zones, basis.opening
    lots: dict[str, dict[date, Wh]] = {zone: {} for zone in zones}
    if state.stored_lots and opening == [state.storage.get(zone, 0) for zone in zones]:
        for lot in state.stored_lots:
            lots[lot.zone][lot.month] = lot.wh
        return lots
    last_month = add_months(basis.period.start.replace(day=1), -1)
    unshared = list(opening)
    for month, wh in [(lot.month, lot.wh) for lot in state.stored_lots] or [(last_month, sum(opening))]:
        for position, part in enumerate(share(wh, unshared)):
            lots[zones[position]][month] = lots[zones[position]].get(month, 0) + part
            unshared[position] -= part
    return lots


def _take(lots: dict[date, Wh], wanted: Wh) -> Wh:
    taken = 0
    for month in sorted(lots):
        part = min(lots[month], wanted - taken)
        lots[month], taken = lots[month] - part, taken + part
    return taken


def _dearest_first(basis: Basis) -> list[str]:
    zones = basis.usage.zones
    if len(zones) == 1 or not basis.terms.offer.distribution:
        return list(zones)
    rates = {zone: operator_schedule(basis, basis.period, basis.terms, "network_variable", zone) for zone in zones}
    return sorted(zones, key=lambda zone: -rates[zone][-1][1] if rates[zone] else 0)


def net_meter(basis: Basis, rule: NetMetering, *, opening: list[Wh]) -> Metered:
    zones, order = basis.usage.zones, _dearest_first(basis)
    factor = rule.small_factor if basis.terms.pv_kwp <= rule.small_up_to_kwp else rule.large_factor
    lots = _opening_lots(basis, opening)
    moves = {zone: dict.fromkeys(("exported", "netted", "lent", "covered", "lapsed", "spent"), 0) for zone in zones}
    for zone, wh in zip(zones, adjusted_by_zone(basis, opening), strict=True):
        moves[zone]["adjusted"], month = wh, basis.period.start.replace(day=1)
        if wh > 0:
            lots[zone][month] = lots[zone].get(month, 0) + wh
        else:
            _take(lots[zone], -wh)

    for days in basis.period.months():
        month, lacking = days.start.replace(day=1), dict(zip(zones, basis.usage.imported(days), strict=True))
        for zone, wh in zip(zones, basis.usage.exported(days), strict=True):
            lots[zone][month] = lots[zone].get(month, 0) + scale(wh, factor)
            moves[zone]["exported"] += scale(wh, factor)
        for zone, donor in [*((z, z) for z in zones), *((z, other) for z in order for other in order if other != z)]:
            taken = _take(lots[donor], lacking[zone])
            lacking[zone] -= taken
            moves[zone]["covered"] += taken
            moves[donor]["netted"] += taken
            moves[donor]["lent"] += taken if donor != zone else 0
        for zone in zones:
            expired = [old for old in lots[zone] if last_usable_date(rule, old) <= days.last]
            moves[zone]["lapsed"] += sum(lots[zone].pop(old) for old in expired)

    if not is_net_metered(basis.next_terms):
        for zone in zones:
            moves[zone]["spent" if is_net_billed(basis.next_terms) else "lapsed"] += sum(lots[zone].values())
            lots[zone].clear()
    kept = tuple(StoredLot(month, zone, wh) for zone in zones for month, wh in sorted(lots[zone].items()) if wh)
    this_month = basis.period.last.replace(day=1)
    storage = Storage(
        zones=tuple(
            StorageMoves(zone=zone, opening=had, bonus=0, closing=sum(lots[zone].values()), **moves[zone])
            for zone, had in zip(zones, opening, strict=True)
        ),
        lapse_date=last_usable_date(rule, min((lot.month for lot in kept), default=this_month)),
        net_metering_factor=factor,
    )
    converted = storage.total.spent
    return Metered(storage, kept, (Accrual(this_month, converted),) if converted else ())
