from collections import defaultdict
from collections.abc import Iterable

from foundation.errors import Refused
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rates import ANY, Rate, RateTable
from tariffs.catalogue.zones import ZoneHours


class UnknownOffer(Refused):
    pass


class Catalogue:
    """Every version of every offer, with the rates and zone hours. It never changes once made."""

    def __init__(self, *, offers: Iterable[Offer], rates: Iterable[Rate], zone_hours: Iterable[ZoneHours]) -> None:
        """Of two zone hours from the same date, the later in `zone_hours` counts."""
        self.offers = tuple(sorted(offers, key=lambda offer: (offer.code, offer.version)))
        self.rates = RateTable(rates)
        self.zone_hours = tuple({(z.operator, z.group, z.first_date): z for z in zone_hours}.values())
        self._versions: dict[str, dict[int, Offer]] = defaultdict(dict)
        for offer in self.offers:
            self._versions[offer.code][offer.version] = offer
        self._hours: dict[tuple[str, str], list[ZoneHours]] = defaultdict(list)
        for hours in sorted(self.zone_hours, key=lambda hours: hours.first_date):
            self._hours[hours.operator, hours.group].append(hours)

    def versions(self, code: str) -> list[Offer]:
        return list(self._versions.get(code, {}).values())

    def offer(self, code: str, version: int | None = None) -> Offer:
        """That version, or the latest."""
        if code not in self._versions:
            raise UnknownOffer(f"{code!r} is not an offer; use one of {', '.join(self._versions)}")
        return self._versions[code][version or max(self._versions[code])]

    def latest_offers(self) -> list[Offer]:
        return [self.offer(code) for code in self._versions]

    def hours_of(self, operator: str, group: str) -> list[ZoneHours]:
        """A group's zone hours at an operator, oldest first."""
        return self._hours.get((operator, group)) or self._hours.get((ANY, group), [])
