"""The letter that offers a new term, with the prices that its first bill would use."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.invoices.content import Block, Facts, Heading, Letter, Paragraph, Table
from billing.presentation import formats
from billing.presentation.labels import line_label, zone_label
from foundation.text import Text
from marketdata.periods import DAY
from tariffs.catalogue.rates import RateTable
from tariffs.catalogue.rules import Bundle, SpotPrice, ZonePrices
from tariffs.engine.agreement import Terms
from tariffs.engine.bundle import is_variant_of, plan_on
from tariffs.engine.dated_rates import tax_on
from tariffs.engine.units import round_to

KWH, MWH, MONTH = Text("zł/kWh", "zł/kWh"), Text("zł/MWh", "zł/MWh"), Text("zł/mies.", "zł/month")
ONCE = Text("zł", "zł")
Price = tuple[Text, Text, Decimal]
"""What for, its unit, and the net figure."""


def _day(day: date) -> Text:
    return Text(formats.short_date(day, language="pl"), formats.short_date(day, language="en"))


def _prices(old: Terms, new: Terms, excise: Decimal) -> Iterator[Price]:
    match new.offer.energy:
        case ZonePrices() as rule:
            for zone, price in rule.prices[new.group].items():
                name = Text(f"Energia, strefa: {zone_label(zone).pl}", f"Energy, {zone_label(zone).en}")
                yield name, KWH, price + excise - rule.included_excise
        case SpotPrice():
            yield (
                Text("Marża Kt, ponad cenę giełdową", "Margin kt, on top of the exchange's price"),
                MWH,
                Decimal(new.kt or 0),
            )
            yield Text("Akcyza", "Excise"), MWH, excise * 1000
        case Bundle() as rule:
            plan, kwh = plan_on(new, new.since), rule.allowance_kwh
            yield Text(f"Opłata miesięczna, w tym {kwh} kWh", f"Monthly fee, with {kwh} kWh"), MONTH, plan.monthly_fee
            beyond = plan.out_of_allowance + excise - rule.included_excise
            yield Text("Energia ponad limit", "Energy beyond the allowance"), KWH, beyond
            yield line_label("commercial_fee"), MONTH, plan.commercial_fee
            for size in new.packs:
                yield Text(f"Pakiet {size} kWh", f"Pack of {size} kWh"), MONTH, rule.packs[size]
            if not is_variant_of(old, new):
                yield line_label("activation_fee"), ONCE, plan.activation_fee
            elif isinstance(old.offer.energy, Bundle) and old.offer.energy.allowance_kwh > kwh:
                yield line_label("variant_change_fee"), ONCE, rule.change_down_fee
    for fee in new.offer.fees.monthly:
        yield line_label(fee.code), MONTH, fee.price
    if (invoice_fee := new.offer.fees.invoice.get(new.delivery)) is not None:
        yield line_label("invoice_fee"), ONCE, invoice_fee


def _price_table(old: Terms, new: Terms, rates: RateTable) -> Table:
    vat_percent, rows = tax_on(rates, "vat", new.since), []
    for name, unit, net in _prices(old, new, tax_on(rates, "excise", new.since)):
        places = 4 if unit is KWH else 2
        figures = (net, round_to(net * (100 + vat_percent) / 100, places))
        shown = (Text(*(formats.number(one, language=code, places=places) for code in ("pl", "en"))) for one in figures)
        rows.append((name, unit, *shown))
    head = (Text("Pozycja", "Item"), Text("Jednostka", "Unit"), Text("Netto", "Net"), Text("Brutto", "Gross"))
    return Table(head, tuple(rows))


def _remarks(new: Terms) -> Iterator[Text]:
    if new.offer.distribution:
        yield Text(
            "Opłaty dystrybucyjne doliczamy według taryfy operatora.",
            "Distribution fees are added at the operator's rates.",
        )
    if new.offer.indexation:
        yield Text(
            "Ceny energii podlegają indeksacji na zasadach oferty.",
            "Energy prices are indexed under the offer's rules.",
        )
    if new.offer.exit_fee:
        yield Text(
            "Rozwiązanie umowy przed końcem nowego okresu może wiązać się z opłatą.",
            "Leaving before the new term ends may cost a fee.",
        )


def renewal_letter(*, old: Terms, new: Terms, fate: Text | None, rates: RateTable) -> Letter:
    assert new.term_end
    last = _day(new.since - DAY)
    opening = Text(
        f"Obecny okres umowy kończy się {last.pl}. Proponujemy kolejny, na poniższych warunkach.",
        f"Your contract's term ends on {last.en}. We offer another, on the terms below.",
    )
    facts = (
        (Text("Oferta", "Offer"), new.offer.name),
        (Text("Grupa taryfowa", "Tariff group"), Text(new.group, new.group)),
        (Text("Od", "From"), _day(new.since)),
        (Text("Do", "Through"), _day(new.term_end - DAY)),
    )
    answer = Text(
        f"Aby przyjąć ofertę, skontaktuj się z nami do {last.pl}. Brak odpowiedzi nie oznacza zgody: "
        "umowa będzie wtedy trwać na warunkach przewidzianych w niej na czas po zakończeniu obecnego okresu.",
        f"To accept, contact us by {last.en}. Silence is not consent: "
        "the contract then goes on as it provides for the time after its term.",
    )
    blocks: list[Block] = [Paragraph(opening), Facts(facts), Heading(Text("Nowe ceny", "New prices"))]
    blocks += [_price_table(old, new, rates), *map(Paragraph, [*_remarks(new), *([fate] if fate else [])])]
    blocks += [Heading(Text("Co dalej", "What next")), Paragraph(answer)]
    return Letter(Text("Propozycja przedłużenia umowy", "Offer to renew your contract"), tuple(blocks))
