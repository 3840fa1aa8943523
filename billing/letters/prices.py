"""Tables of prices in a letter, net and gross."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from billing.invoices.content import Table
from billing.presentation.price_list import MONTH, MWH, Price, fee_prices, plan_prices, zone_prices
from billing.presentation.wording import figure, say
from foundation.text import Text
from tariffs.catalogue.rules import Bundle, SpotPrice, ZonePrices
from tariffs.engine.agreement import Terms
from tariffs.engine.bundle import plan_on

_ITEM = Text("Pozycja", "Item")
_NONE = Text("–", "–")


class NetAndGross(NamedTuple):
    net: Decimal
    gross: Decimal
    places: int


Prices = dict[Text, NetAndGross]
"""By label, which names the unit."""


def with_vat(prices: Iterable[Price], vat_percent: Decimal) -> Prices:
    return {price.label: NetAndGross(price.net, price.gross(vat_percent), price.places) for price in prices}


def opening_prices(terms: Terms, *, excise: Decimal) -> Iterator[Price]:
    """What recurs, on a term's first day. `excise` is that day's, in złoty a kWh."""
    match terms.offer.energy:
        case ZonePrices() as rule:
            yield from zone_prices(rule.prices[terms.group], excise_rise=excise - rule.included_excise)
        case SpotPrice():
            margin = Text("Marża Kt, ponad cenę giełdową", "Margin kt, on top of the exchange's price")
            yield Price(margin, MWH, Decimal(terms.margin or 0))
            yield Price(Text("Akcyza", "Excise"), MWH, excise * 1000)
        case Bundle() as rule:
            yield from plan_prices(rule, plan_on(terms, terms.since), excise_rise=excise - rule.included_excise)
            for size in dict.fromkeys(terms.packs):
                yield Price(say("Pakiet dodatkowy {} kWh", "Extra pack of {} kWh", size), MONTH, rule.packs[size])
    yield from fee_prices(terms.offer)


def _cells(price: NetAndGross | None) -> tuple[Text, Text]:
    if price is None:
        return _NONE, _NONE
    return figure(price.net, places=price.places), figure(price.gross, places=price.places)


def price_table(prices: Prices) -> Table:
    head = (_ITEM, Text("Netto", "Net"), Text("Brutto", "Gross"))
    return Table(head, tuple((label, *_cells(price)) for label, price in prices.items()))


def comparison(old: Prices, new: Prices) -> Table:
    head = (
        _ITEM,
        Text("Dotąd netto", "Old net"),
        Text("Dotąd brutto", "Old gross"),
        Text("Po zmianie netto", "New net"),
        Text("Po zmianie brutto", "New gross"),
    )
    return Table(head, tuple((label, *_cells(old.get(label)), *_cells(new.get(label))) for label in {**new, **old}))
