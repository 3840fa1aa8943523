"""An offer's main prices and its term, for someone choosing between offers."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.presentation.labels import line_label
from billing.presentation.price_list import KWH, ONCE, Price, activation_price, fee_prices, plan_prices, zone_prices
from billing.presentation.wording import Wording, months, percent, said
from foundation.text import Text
from tariffs.catalogue import rules
from tariffs.catalogue.offers import Offer

Rows = list[tuple[str, str]]


@dataclass(frozen=True)
class Summary:
    code: str
    name: str
    is_sample: bool
    rows: Rows
    notes: list[str]
    guarantees: dict[str, Rows]
    """A bundle's prices under each other guarantee."""


def _rows(prices: Iterable[Price], vat_percent: Decimal) -> Rows:
    say = Wording(get_language())
    return [
        (say.text(price.name), f"{say.number(price.gross(vat_percent), price.places)} {say.text(price.unit)}")
        for price in prices
    ]


def _notes(offer: Offer) -> list[str]:
    notes = []
    if isinstance(offer.energy, rules.SpotPrice):
        notes.append(_("You pay the exchange's price for the hours in which you use energy, our margin and excise."))
    if offer.storage:
        notes.append(_("Energy that you export covers energy that you take, 1:1."))
        if offer.bonus:
            bonus = _("On days when the exchange is dearer than your price, we add %(share)s to your export.")
            notes.append(bonus % {"share": said(percent(offer.bonus.share))})
    elif not offer.statutory:
        notes.append(_("This offer pays nothing for energy that you export."))
    if isinstance(offer.indexation, rules.CpiIndexation):
        notes.append(_("The energy price rises with inflation each January."))
    elif offer.indexation:
        notes.append(_("The energy price is indexed to wholesale prices, up or down."))
    if offer.price_list:
        notes.append(_("Prices may change when we publish a new list."))
    if not offer.distribution:
        notes.append(_("Distribution is billed separately, by your operator."))
    return notes


def _key_terms(offer: Offer, vat_percent: Decimal) -> Rows:
    rows: Rows = []
    if offer.storage:
        lapse = _("every %(time)s, and at the end") % {"time": said(months(offer.storage.carry_over_months))}
        rows.append((_("Unused storage lapses"), lapse))
    if battery := offer.battery:
        rows.append((_("Your share of the battery's profit"), said(percent(battery.share))))
        rows.append((_("Free backups a year"), str(battery.free_backups)))
        rows += _rows([Price(Text("Każde następne", "Each further one"), ONCE, battery.backup_fee)], vat_percent)
    fees = {
        rules.DiscountExitFee: _("with a guarantee, the discount for the months left"),
        rules.SpotExitFee: _("our margin on the months left"),
        rules.DirectLossExitFee: _("our direct loss"),
    }
    return [*rows, (_("Fee for leaving early"), fees[type(offer.exit_fee)] if offer.exit_fee else _("no fee"))]


def summarise(offer: Offer, *, group: str, vat_percent: Decimal) -> Summary:
    """`vat_percent` is 0 for net prices."""
    energy = offer.energy
    rows: Rows = []
    guarantees = {}
    if isinstance(energy, rules.ZonePrices):
        zones = next(zones for name, zones in energy.prices.items() if name.lower() == group.lower())
        rows += _rows(zone_prices(zones), vat_percent)
    elif isinstance(energy, rules.Bundle):
        for plan in (plan for plan in energy.plans if not plan.bundled):
            shown = _rows([*plan_prices(energy, plan), activation_price(plan)], vat_percent)
            if plan.term_months == offer.term_months:
                rows += shown
            elif plan.term_months:
                guarantees[said(months(plan.term_months))] = shown
    else:
        rows.append((said(line_label("energy")), _("exchange price + margin")))
        if energy.kt is not None:
            rows += _rows([Price(Text("Marża", "Margin"), KWH, energy.kt / 1000)], vat_percent)
    rows += _rows(fee_prices(offer), vat_percent)
    if offer.term_months:
        term = said(months(offer.term_months))
    else:
        term = _("as agreed") if isinstance(energy, rules.SpotPrice) else _("no fixed term")
    rows.append((_("Contract term"), term))
    rows += _key_terms(offer, vat_percent)
    return Summary(offer.code, said(offer.name), offer.sample, rows, _notes(offer), guarantees)
