"""An offer's main prices and its term, for someone choosing between offers."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.presentation.labels import line_label
from billing.presentation.price_list import Price, activation_price, fee_prices, plan_prices, zone_prices
from billing.presentation.wording import Wording, months, said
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
    rows += _rows(fee_prices(offer), vat_percent)
    if offer.term_months:
        term = said(months(offer.term_months))
    else:
        term = _("as agreed") if isinstance(energy, rules.SpotPrice) else _("no fixed term")
    rows.append((_("Contract term"), term))
    return Summary(offer.code, said(offer.name), offer.sample, rows, _notes(offer), guarantees)
