"""The letter that offers a new term, with the prices that its first bill would use."""

from collections.abc import Iterator
from decimal import Decimal

from billing.invoices.content import Block, Facts, Heading, Letter, Paragraph, Table
from billing.letters.prices import opening_prices, price_table, with_vat
from billing.presentation.labels import line_label
from billing.presentation.price_list import ONCE, Price, activation_price
from billing.presentation.wording import as_text
from foundation.text import Text
from marketdata.periods import DAY
from tariffs.catalogue.rates import RateTable
from tariffs.catalogue.rules import Bundle
from tariffs.engine.agreement import Terms
from tariffs.engine.bundle import is_variant_of, plan_on
from tariffs.engine.dated_rates import tax_on


def _prices(old: Terms, new: Terms, excise: Decimal) -> Iterator[Price]:
    yield from opening_prices(new, excise=excise)
    if isinstance(rule := new.offer.energy, Bundle):
        if not is_variant_of(old, new):
            yield activation_price(plan_on(new, new.since))
        elif isinstance(old.offer.energy, Bundle) and old.offer.energy.allowance_kwh > rule.allowance_kwh:
            yield Price(line_label("variant_change_fee"), ONCE, rule.change_down_fee)


def _price_table(old: Terms, new: Terms, rates: RateTable) -> Table:
    prices = _prices(old, new, tax_on(rates, "excise", new.since))
    return price_table(with_vat(prices, tax_on(rates, "vat", new.since)))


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
    last = as_text(new.since - DAY)
    opening = Text(
        f"Obecny okres umowy kończy się {last.pl}. Proponujemy kolejny, na poniższych warunkach.",
        f"Your contract's term ends on {last.en}. We offer another, on the terms below.",
    )
    facts = (
        (Text("Oferta", "Offer"), new.offer.name),
        (Text("Grupa taryfowa", "Tariff group"), Text(new.group, new.group)),
        (Text("Od", "From"), as_text(new.since)),
        (Text("Do", "Through"), as_text(new.term_end - DAY)),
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
