"""Checks of a new entry against the rest of the catalogue."""

import re
from decimal import Decimal

from foundation.text import Text
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.operators import Operator
from tariffs.catalogue.rates import ANY, COMPONENTS, Rate
from tariffs.catalogue.rules import SpotPrice, ZonePrices
from tariffs.catalogue.schema import BadCatalogue, require
from tariffs.catalogue.zones import GROUP, ZoneHours


def _require_operators(catalogue: Catalogue, *codes: str) -> None:
    for problem in filter(None, map(catalogue.operator_problem, codes)):
        raise BadCatalogue(problem)


def check_named_operators(catalogue: Catalogue) -> None:
    """Of a whole catalogue that was read from a file."""
    for operator in catalogue.operators:
        check_operator(operator, catalogue)
    named = {rate.operator for rate in catalogue.rates.all} | {hours.operator for hours in catalogue.zone_hours}
    admitted = (code for offer in catalogue.offers for code in offer.conditions.operators or ())
    _require_operators(catalogue, *sorted(named - {ANY}), *admitted)


def check_operator(operator: Operator, catalogue: Catalogue) -> None:
    for other in catalogue.operators:
        if other.code != operator.code:
            require(other.eic != operator.eic, f"the EIC {other.eic} is that of {other.code}")
            require(other.name.casefold() != operator.name.casefold(), f"{other.name} has the code {other.code}")
            require(
                not other.ppe_prefix or other.ppe_prefix != operator.ppe_prefix,
                f"the PPE prefix {other.ppe_prefix} is that of {other.code}",
            )


def check_rate(rate: Rate, catalogue: Catalogue) -> None:
    _require_operators(catalogue, *{rate.operator} - {ANY})
    if rate.component == "network_variable":
        of_group = [hours for hours in catalogue.zone_hours if rate.group in (hours.group, hours.group[:1], ANY)]
        zones = list(dict.fromkeys(zone for hours in of_group for zone in hours.zones))
        require(
            not zones or rate.variant in zones, f"{rate.group} has the zones {', '.join(zones)}, not {rate.variant}"
        )
    if rate.component in ("vat", "excise"):
        require(rate.operator == rate.group == ANY, "a tax is the same everywhere, so its operator and group are all")
    if not rate.net:
        return
    if rate.component == "vat":
        require(1 <= rate.net < 100, f"vat is given in per cent, such as 23, so it cannot be {rate.net:f}")
    if most := COMPONENTS["network_variable" if rate.variant.startswith("workdays_") else rate.component].most_a_kwh:
        require(
            rate.net <= Decimal(most),
            f"{rate.component} is given in złoty a kWh, up to {most}, so it cannot be {rate.net:f}; "
            f"{rate.net:f} zł/MWh is {rate.net / 1000:f}",
        )


def check_offer(offer: Offer, catalogue: Catalogue) -> None:
    _require_operators(catalogue, *offer.conditions.operators or ())
    if offer.after_term:
        require(catalogue.versions(offer.after_term), f"`after_term` names {offer.after_term}, which is not an offer")
    if isinstance(offer.energy, SpotPrice):
        others = catalogue.versions(offer.energy.otherwise)
        require(
            others and others[-1].price_list, f"`otherwise` names {offer.energy.otherwise}, which is not a price list"
        )
    for earlier in catalogue.versions(offer.code)[-1:]:
        require(earlier.price_list == offer.price_list, "`price_list` cannot change between versions; use a new code")
    if isinstance(offer.energy, ZonePrices):
        for group, prices in offer.energy.prices.items():
            zones = {zone for hours in catalogue.zone_hours if hours.group == group for zone in hours.zones}
            require(zones, f"no operator has zone hours for {group}")
            require(zones == set(prices), f"{group} has the zones {sorted(zones)}, but {sorted(prices)} have prices")


def check_zone_hours(hours: ZoneHours, catalogue: Catalogue) -> None:
    _require_operators(catalogue, *{hours.operator} - {ANY})
    if all(other.group != hours.group for other in catalogue.zone_hours):
        _check_new_group(hours, catalogue)
    for name in hours.names:
        given = Text(name.pl, name.en)
        known = catalogue.zone_names.get(name.zone, given)
        require(known == given, f"documents call the zone {name.zone} {known.pl!r} and {known.en!r}; use a new code")
    for other in catalogue.zone_hours:
        if other.group == hours.group:
            require(other.zones == hours.zones, f"{hours.group} has the zones {list(other.zones)}, in that order")


def _check_new_group(hours: ZoneHours, catalogue: Catalogue) -> None:
    for other in catalogue.zone_hours:
        require(other.group.casefold() != hours.group.casefold(), f"{hours.group} is written {other.group}")
    require(re.fullmatch(f"R|{GROUP}", hours.group), f"{hours.group!r} is not a tariff group's name, such as G12w")
    for zone in hours.zones:
        require(
            re.fullmatch(COMPONENTS["network_variable"].variants, zone) and len(zone) <= 40,
            f"a rate could not name the zone {zone}; use a letter, then up to 39 letters, digits or underscores",
        )
