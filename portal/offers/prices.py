"""An offer's main prices and its term, for someone choosing between offers."""

from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import get_language, ngettext
from django.utils.translation import gettext as _

from billing.presentation import formats, labels
from foundation.text import Text
from tariffs.catalogue import rules
from tariffs.catalogue.offers import Offer
from tariffs.engine.units import round_to

Rows = list[tuple[str, str]]


@dataclass(frozen=True)
class Summary:
    name: str
    is_sample: bool
    rows: Rows
    notes: list[str]
    guarantees: dict[str, Rows]
    """A bundle's prices under each other guarantee."""


def _label(names: dict[str, Text], code: str) -> str:
    return names[code].in_language(get_language()) if code in names else code


def _months(count: int) -> str:
    return ngettext("%(count)d month", "%(count)d months", count) % {"count": count}


@dataclass(frozen=True)
class _Prices:
    vat_percent: Decimal

    def _shown(self, net: Decimal, places: int) -> str:
        value = round_to(net * (1 + self.vat_percent / 100), places)
        return formats.number(value, language=get_language(), places=places)

    def per_kwh(self, net: Decimal) -> str:
        return f"{self._shown(net, 4)} zł/kWh"

    def once(self, net: Decimal) -> str:
        return f"{self._shown(net, 2)} zł"

    def monthly(self, net: Decimal) -> str:
        return _("%(amount)s a month") % {"amount": self.once(net)}

    def plan(self, bundle: rules.Bundle, plan: rules.BundlePlan) -> Rows:
        return [
            (_("Fee, with %(kwh)d kWh included") % {"kwh": bundle.allowance_kwh}, self.monthly(plan.monthly_fee)),
            (_("Energy above that"), self.per_kwh(plan.out_of_allowance)),
            (_label(labels.LINES, "commercial_fee"), self.monthly(plan.commercial_fee)),
            (_label(labels.LINES, "activation_fee"), self.once(plan.activation_fee)),
        ]


def _notes(offer: Offer) -> list[str]:
    notes = []
    if isinstance(offer.energy, rules.SpotPrice):
        notes.append(_("You pay the exchange's price for the hours in which you use energy, our margin and excise."))
    if offer.storage:
        notes.append(_("Energy that you export covers energy that you take, 1:1."))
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
    prices, energy = _Prices(vat_percent), offer.energy
    rows: Rows = []
    guarantees = {}
    if isinstance(energy, rules.ZonePrices):
        zones = next(zones for name, zones in energy.prices.items() if name.lower() == group.lower())
        for zone, net in zones.items():
            name = _("Energy, %(zone)s") % {"zone": _label(labels.ZONES, zone)}
            rows.append((name if len(zones) > 1 else _label(labels.LINES, "energy"), prices.per_kwh(net)))
    elif isinstance(energy, rules.Bundle):
        for plan in (plan for plan in energy.plans if not plan.bundled):
            if plan.term_months == offer.term_months:
                rows += prices.plan(energy, plan)
            elif plan.term_months:
                guarantees[_months(plan.term_months)] = prices.plan(energy, plan)
    else:
        rows.append((_label(labels.LINES, "energy"), _("exchange price + margin")))
    rows += [(_label(labels.LINES, fee.code), prices.monthly(fee.price)) for fee in offer.fees.monthly]
    deliveries = {"email": _("Invoice by email"), "paper": _("Paper invoice")}
    rows += [(deliveries[delivery], prices.once(net)) for delivery, net in offer.fees.invoice.items()]
    if offer.term_months:
        term = _months(offer.term_months)
    else:
        term = _("as agreed") if isinstance(energy, rules.SpotPrice) else _("no fixed term")
    rows.append((_("Contract term"), term))
    return Summary(offer.name.in_language(get_language()), offer.sample, rows, _notes(offer), guarantees)
