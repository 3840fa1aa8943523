"""The seller's prices on a day, as the engine would bill them, and tables of them."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.invoices.content import Paragraph, Table
from billing.notices.case import Case
from billing.notices.wording import figure, say
from billing.presentation.labels import line_label, zone_label
from foundation.text import Text
from marketdata.periods import DAY, Period
from tariffs.catalogue.rules import Bundle, SpotPrice, ZonePrices
from tariffs.engine.agreement import Terms
from tariffs.engine.bundle import plan_on
from tariffs.engine.dated_rates import tax_on
from tariffs.engine.excise import excise_in_price
from tariffs.engine.missing import Missing
from tariffs.engine.spot import green_correction
from tariffs.engine.units import round_to
from tariffs.engine.zone_prices import price_history

KWH_PLACES = 4
ABOUT_PRICES = Paragraph(
    Text(
        "Ceny energii zawierają akcyzę. Ceny brutto są zaokrąglone: na fakturze VAT liczymy od sumy netto. "
        "Tabela nie obejmuje opłat dystrybucyjnych z taryfy operatora.",
        "Energy prices include excise. Gross prices are rounded: an invoice adds VAT to its net total. "
        "The table leaves out the operator's distribution fees.",
    )
)
_ITEM = Text("Pozycja", "Item")
_NONE = Text("–", "–")


class Price(NamedTuple):
    net: Decimal
    gross: Decimal
    places: int


Prices = dict[Text, Price]
"""By label, which names the unit."""


def require_real_prices(case: Case, terms: Terms) -> None:
    if terms.offer.sample and not case.world.may_quote_samples:
        raise Missing("terms", f"The offer {terms.offer.code} has only sample prices; publish your own")


def priced(net: Decimal, *, places: int, vat_percent: Decimal) -> Price:
    return Price(net, round_to(net * (100 + vat_percent) / 100, places), places)


def energy_label(zone: str) -> Text:
    return say("Energia, {zone} (zł/kWh)", "Energy, {zone} (zł/kWh)", zone=zone_label(zone))


def excise_on(case: Case, terms: Terms, day: date) -> Decimal:
    return excise_in_price(terms, case.rates, Period.through(day, day))[0][1]


def zone_prices_on(case: Case, terms: Terms, rule: ZonePrices, day: date) -> dict[str, Decimal]:
    return price_history(terms, rule, before=day + DAY, market=case.market, rates=case.rates).prices[-1][1]


def prices_on(case: Case, terms: Terms, day: date, *, vat_date: date | None = None) -> Prices:
    require_real_prices(case, terms)
    vat_percent, offer = tax_on(case.rates, "vat", vat_date or day), terms.offer
    energy: dict[Text, Decimal] = {}
    monthly = {fee.code: fee.price for fee in offer.fees.monthly}
    other: dict[Text, Decimal] = {}
    match offer.energy:
        case ZonePrices() as rule:
            energy = {energy_label(zone): net for zone, net in zone_prices_on(case, terms, rule, day).items()}
        case Bundle() as rule:
            plan = plan_on(terms, day)
            label = Text("Energia ponad pakiet (zł/kWh)", "Energy over the allowance (zł/kWh)")
            energy[label] = plan.out_of_allowance + excise_on(case, terms, day) - rule.included_excise
            monthly |= {"monthly_fee": plan.monthly_fee, "commercial_fee": plan.commercial_fee}
        case SpotPrice() as rule:
            if terms.kt is None:
                raise Missing("terms", "No kt, which the spot price needs")
            corrected = terms.green_correction_year == day.year
            green = green_correction(rule, day.year, case.market, case.rates) if corrected else 0
            label = Text("Narzut na cenę SPOT (zł/MWh)", "Added to the spot price (zł/MWh)")
            other[label] = terms.kt + excise_on(case, terms, day) * 1000 + green
    for code, net in monthly.items():
        other[say("{fee} (zł/mies.)", "{fee} (zł/month)", fee=line_label(code))] = net
    if (invoice_fee := offer.fees.invoice.get(terms.delivery)) is not None:
        other[say("{fee} (zł)", "{fee} (zł)", fee=line_label("invoice_fee"))] = invoice_fee
    return {
        label: priced(net, places=places, vat_percent=vat_percent)
        for nets, places in ((energy, KWH_PLACES), (other, 2))
        for label, net in nets.items()
    }


def _cells(price: Price | None) -> tuple[Text, Text]:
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
