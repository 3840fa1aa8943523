"""The rules that an offer is made of. Prices are net złoty."""

from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta

from tariffs.catalogue.schema import Record, require, require_prices

Months = Annotated[int, Meta(ge=1, le=600)]
Code = Annotated[str, Meta(pattern=r"^[a-z0-9][a-z0-9_-]{0,59}$")]
Cycle = Literal[1, 2, 6, 12]
Delivery = Literal["email", "paper"]
Section = Literal["sale", "distribution"]
PriceSeries = Literal["fixing1", "fixing2", "imbalance", "rce"]


class ZonePrices(Record, frozen=True, tag="zones", tag_field="rule"):
    prices: dict[str, dict[str, Decimal]]
    """By tariff group, then zone."""
    included_excise: Decimal

    def __post_init__(self) -> None:
        require_prices("the included excise", self.included_excise)
        for group, prices in self.prices.items():
            require_prices(f"an energy price of {group}", *prices.values())


class ForwardIndexation(Record, frozen=True, tag="forward", tag_field="rule"):
    """On anniversaries, by how next year's forward contract compares with this year's a year ago."""

    series: Code
    after_months: tuple[Months, ...]
    quote_months: Annotated[int, Meta(ge=1, le=12)]
    least_rise: Decimal

    def __post_init__(self) -> None:
        require(list(self.after_months) == sorted(set(self.after_months)), "`after_months` must rise")
        require_prices("the least rise", self.least_rise)


class CpiIndexation(Record, frozen=True, tag="cpi", tag_field="rule"):
    """On each 1 January after the year of signing, by last year's inflation."""

    series: Code
    published_by_january: Annotated[int, Meta(ge=1, le=31)]


class Spending(Record, frozen=True):
    price: Decimal
    pays: tuple[Section, ...]

    def __post_init__(self) -> None:
        require_prices("the price of spent storage", self.price)
        require(self.price, "storage cannot be spent at a price of zero")
        require(self.pays, "`pays` must name what storage may pay for")


class VirtualStorage(Record, frozen=True):
    nets_across_zones: bool
    netting_price: Decimal
    carry_over_months: Months
    spending: Spending | None = None

    def __post_init__(self) -> None:
        require_prices("the netting price", self.netting_price)


class DynamicBonus(Record, frozen=True):
    share: Decimal
    series: PriceSeries
    tolerated_missing_minutes: Annotated[int, Meta(ge=0, le=720)]

    def __post_init__(self) -> None:
        require(self.share.is_finite() and 0 < self.share <= 1, "the bonus is a share above 0 and up to 1, as 0.15")


class MonthlyFee(Record, frozen=True):
    code: Code
    price: Decimal
    prorated: bool = True
    """Otherwise it is owed in full for every calendar month touched."""

    def __post_init__(self) -> None:
        require_prices(f"the price of {self.code}", self.price)


class Fees(Record, frozen=True):
    monthly: tuple[MonthlyFee, ...] = ()
    invoice: dict[Delivery, Decimal] = {}
    extra_settlement: dict[Cycle, Decimal] = {}

    def __post_init__(self) -> None:
        require_prices("a fee", *self.invoice.values(), *self.extra_settlement.values())
        require(len({fee.code for fee in self.monthly}) == len(self.monthly), "two monthly fees have the same code")
