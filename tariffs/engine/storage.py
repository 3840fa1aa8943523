"""Virtual storage: export kept by zone, to cover later import one for one."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from msgspec import Struct

from marketdata.periods import DAY, add_months
from tariffs.catalogue.rules import VirtualStorage
from tariffs.engine.agreement import Agreement, Terms
from tariffs.engine.basis import Basis
from tariffs.engine.lines import gross_of
from tariffs.engine.statement import Line, Storage, StorageMoves
from tariffs.engine.units import Grosze, Wh, share, value_of

NETTED = "energy_netted"


class Netting(Struct, frozen=True):
    """By zone, once import has been covered."""

    opening: list[Wh]
    adjusted: list[Wh]
    bonus: list[Wh]
    covered: list[Wh]
    lent: list[Wh]
    left: list[Wh]


def opening_by_zone(basis: Basis, year_import: Sequence[Wh] | None) -> list[Wh]:
    """What is stored. After a change of group it is shared anew, by the past year's import or else equally."""
    stored, zones = basis.opening.storage, basis.usage.zones
    if year_import is None:
        return [stored.get(zone, 0) for zone in zones]
    return share(basis.opening.stored_wh, year_import if any(year_import) else [1] * len(zones))


def adjusted_by_zone(basis: Basis, opening: list[Wh]) -> list[Wh]:
    """No more can be taken than is there. What was meant for a zone that has gone goes to the first."""
    zones, adjusted = basis.usage.zones, [0] * len(opening)
    if not basis.agreement.storage_adjustments:
        return adjusted
    for one in basis.agreement.storage_adjustments:
        if one.day in basis.period:
            adjusted[zones.index(one.zone) if one.zone in zones else 0] += one.wh
    return [max(wh, -stored) for wh, stored in zip(adjusted, opening, strict=True)]


def cover_import(basis: Basis, rule: VirtualStorage, *, opening: list[Wh], bonus: list[Wh]) -> Netting:
    adjusted = adjusted_by_zone(basis, opening)
    balances = [
        stored + change + zone.export_wh + extra - zone.import_wh
        for stored, change, zone, extra in zip(opening, adjusted, basis.usage.totals, bonus, strict=True)
    ]
    surpluses = [max(balance, 0) for balance in balances]
    shortfalls = [max(-balance, 0) for balance in balances]
    across = min(sum(surpluses), sum(shortfalls)) if rule.nets_across_zones else 0
    lent, borrowed = share(across, surpluses), share(across, shortfalls)
    covered = [
        zone.import_wh - lacking + given
        for zone, lacking, given in zip(basis.usage.totals, shortfalls, borrowed, strict=True)
    ]
    left = [had - gave for had, gave in zip(surpluses, lent, strict=True)]
    return Netting(opening, adjusted, bonus, covered, lent, left)


def lapse_date(agreement: Agreement, terms: Terms, rule: VirtualStorage) -> date:
    """The carry-over limit's last day, or an earlier one after which the contract has no storage."""
    limit = add_months(terms.term_start, rule.carry_over_months) - DAY
    without = [
        later.since - DAY for later in agreement.timeline if later.since > terms.since and not later.offer.storage
    ]
    return min(limit, agreement.last_day or limit, *without)


def close_storage(
    basis: Basis, rule: VirtualStorage, netting: Netting, lines: Sequence[Line], vat_percent: Decimal
) -> tuple[Storage, Grosze]:
    """Spends what the customer allows and lapses what is out of time. Also gives the `storage` credit."""
    spend_price, spent_wh, base = None, 0, 0
    if rule.spending and basis.terms.spend_storage:
        spend_price = rule.spending.price * (100 + vat_percent) / 100
        payable = [line for line in lines if line.section in rule.spending.pays and line.code != NETTED]
        base = max(gross_of(payable, vat_percent, by_line=basis.terms.offer.vat_by_line), 0)
        spent_wh = min(sum(netting.left), int(base * 10 // spend_price))
    last_day = lapse_date(basis.agreement, basis.terms, rule)
    zones = []
    for i, (energy, spent) in enumerate(zip(basis.usage.totals, share(spent_wh, netting.left), strict=True)):
        left = netting.left[i] - spent
        lapsed = left if basis.period.last >= last_day else 0
        zones.append(
            StorageMoves(
                zone=energy.zone,
                opening=netting.opening[i],
                exported=energy.export_wh,
                bonus=netting.bonus[i],
                netted=netting.opening[i] + netting.adjusted[i] + energy.export_wh + netting.bonus[i] - netting.left[i],
                spent=spent,
                lapsed=lapsed,
                closing=left - lapsed,
                lent=netting.lent[i],
                covered=netting.covered[i],
                adjusted=netting.adjusted[i],
            )
        )
    spend_on = rule.spending.pays if rule.spending and spend_price else ()
    storage = Storage(tuple(zones), last_day, spend_price, spend_base=base, spend_on=spend_on)
    return storage, value_of(spent_wh, spend_price or Decimal(0))
