"""Checks of a new entry against the rest of the catalogue."""

from decimal import Decimal

from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rates import ANY, COMPONENTS, Rate
from tariffs.catalogue.rules import SpotPrice, ZonePrices
from tariffs.catalogue.schema import require
from tariffs.catalogue.zones import ZoneHours
from tariffs.operators import OPERATORS


def check_rate(rate: Rate, catalogue: Catalogue) -> None:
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
    require(hours.operator in (ANY, *OPERATORS), f"{hours.operator!r} is not an operator")
    for other in catalogue.zone_hours:
        if other.group == hours.group:
            require(other.zones == hours.zones, f"{hours.group} has the zones {list(other.zones)}, in that order")
