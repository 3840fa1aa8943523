"""Catalogues in TOML: the shipped one, and a seller's export."""

from datetime import date
from decimal import Decimal
from functools import cache
from importlib.resources import files

from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rates import Rate
from tariffs.catalogue.schema import Record, from_toml, require, to_toml
from tariffs.catalogue.zones import ZoneHours

ABOLISHED = "abolished"


class _RateBlock(Record, frozen=True, kw_only=True):
    """Rates that share their dates and their source."""

    operator: str
    group: str
    first_date: date
    last_date: date | None = None
    basis: str = ""
    net: dict[str, dict[str, object]]

    def rates(self) -> list[Rate]:
        return [
            Rate(
                operator=self.operator,
                group=self.group,
                component=component,
                variant=variant,
                first_date=self.first_date,
                last_date=self.last_date,
                net=_figure(net),
                basis=self.basis,
            )
            for component, variants in self.net.items()
            for variant, net in variants.items()
        ]


def _figure(net: object) -> Decimal | None:
    require(net == ABOLISHED or type(net) in (int, Decimal), f"{net!r} is neither a number nor {ABOLISHED!r}")
    return None if net == ABOLISHED else Decimal(str(net))


class _File(Record, frozen=True):
    offers: tuple[Offer, ...] = ()
    rates: tuple[_RateBlock, ...] = ()
    zone_hours: tuple[ZoneHours, ...] = ()


def _assemble(parts: list[_File]) -> Catalogue:
    return Catalogue(
        offers=[offer for part in parts for offer in part.offers],
        rates=[rate for part in parts for block in part.rates for rate in block.rates()],
        zone_hours=[hours for part in parts for hours in part.zone_hours],
    )


@cache
def shipped_catalogue() -> Catalogue:
    data = files("tariffs.catalogue") / "data"
    offers = tuple(from_toml(file.read_text("utf-8"), Offer) for file in (data / "offers").iterdir())
    tables = [data / "zone_hours.toml", *(data / "rates").iterdir()]
    return _assemble([_File(offers), *(from_toml(file.read_text("utf-8"), _File) for file in tables)])


def parse_catalogue(text: str) -> Catalogue:
    return _assemble([from_toml(text, _File)])


def catalogue_text(catalogue: Catalogue) -> str:
    blocks = tuple(
        _RateBlock(
            operator=rate.operator,
            group=rate.group,
            first_date=rate.first_date,
            last_date=rate.last_date,
            basis=rate.basis,
            net={rate.component: {rate.variant: ABOLISHED if rate.net is None else rate.net}},
        )
        for rate in catalogue.rates.all
    )
    return to_toml(_File(catalogue.offers, blocks, catalogue.zone_hours))
