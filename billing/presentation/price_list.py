"""An offer's prices, named and in units, as every letter and page lists them."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from billing.presentation.labels import line_label, zone_label
from foundation.text import Text
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rules import Bundle, BundlePlan, MonthlyFee
from tariffs.engine.units import round_to

KWH, MWH = Text("zł/kWh", "zł/kWh"), Text("zł/MWh", "zł/MWh")
MONTH, MONTH_BEGUN = Text("zł/mies.", "zł/month"), Text("zł/rozpoczęty mies.", "zł/month begun")
ONCE = Text("zł", "zł")
INVOICES = {
    "email": Text("Faktura e-mailem", "Invoice by email"),
    "paper": Text("Faktura papierowa", "Paper invoice"),
}


class Price(NamedTuple):
    name: Text
    unit: Text
    net: Decimal

    @property
    def label(self) -> Text:
        return Text(f"{self.name.pl} ({self.unit.pl})", f"{self.name.en} ({self.unit.en})")

    @property
    def places(self) -> int:
        return 4 if self.unit == KWH else 2

    def gross(self, vat_percent: Decimal) -> Decimal:
        return round_to(self.net * (100 + vat_percent) / 100, self.places)


def zone_prices(nets: Mapping[str, Decimal], *, excise_rise: Decimal = Decimal(0)) -> Iterator[Price]:
    for zone, net in nets.items():
        label = zone_label(zone)
        yield Price(Text(f"Energia, strefa: {label.pl}", f"Energy, {label.en}"), KWH, net + excise_rise)


def plan_prices(bundle: Bundle, plan: BundlePlan, *, excise_rise: Decimal = Decimal(0)) -> Iterator[Price]:
    kwh = bundle.allowance_kwh
    yield Price(Text(f"Opłata miesięczna, w tym {kwh} kWh", f"Monthly fee, with {kwh} kWh"), MONTH, plan.monthly_fee)
    yield Price(Text("Energia ponad limit", "Energy over the allowance"), KWH, plan.out_of_allowance + excise_rise)
    yield Price(line_label("commercial_fee"), MONTH, plan.commercial_fee)


def activation_price(plan: BundlePlan) -> Price:
    return Price(line_label("activation_fee"), ONCE, plan.activation_fee)


def fee_prices(
    offer: Offer, monthly: Iterable[MonthlyFee] = (), *, deliveries: Iterable[str] = tuple(INVOICES)
) -> Iterator[Price]:
    """`monthly` are a contract's own, in place of the offer's."""
    for fee in monthly or offer.fees.monthly:
        yield Price(line_label(fee.code), MONTH if fee.prorated else MONTH_BEGUN, fee.price)
    for delivery, net in offer.fees.invoice.items():
        if delivery in deliveries:
            yield Price(INVOICES[delivery], ONCE, net)
