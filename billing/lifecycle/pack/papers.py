"""The contract, the price list and the withdrawal form."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from billing.contracts.models import Contract, Customer, Seller
from billing.invoices.content import Block, Facts, Heading, Letter, paragraph
from billing.letters.prices import price_table, with_vat
from billing.lifecycle.models import GeneralTerms, Order, Signing
from billing.lifecycle.pack.information import (
    BUTTON,
    facts,
    installation_facts,
    rights_blocks,
    seller_blocks,
    withdrawal_blocks,
    yes_or_no,
)
from billing.lifecycle.summary import offer_facts
from billing.lifecycle.summary_prices import all_prices
from billing.presentation import formats
from billing.presentation.price_list import MONTH, ONCE, Price
from billing.presentation.wording import as_text, listed, say
from foundation.text import Text
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.rules import Bundle
from tariffs.engine.agreement import Terms
from tariffs.engine.dated_rates import tax_on
from tariffs.queries import operator_names

_TO_FILL_IN = "…" * 24
_PLACES: dict[str, Text] = {
    Signing.Place.PREMISES: Text("w lokalu sprzedawcy", "on the seller's premises"),
    Signing.Place.DISTANCE: Text("na odległość", "at a distance"),
    Signing.Place.OFF_PREMISES: Text("poza lokalem sprzedawcy", "away from the seller's premises"),
}


def contract_letter(
    contract: Contract, *, terms: Terms, signing: Signing, order: Order | None, parts: Sequence[Text], seller: Seller
) -> Letter:
    """`parts` are the titles of the pack's other documents that bind."""
    customer, point = contract.customer, contract.point
    service = (
        Text("sprzedawać energię elektryczną i zapewnić jej dystrybucję", "to sell electricity and have it delivered")
        if terms.offer.distribution
        else Text("sprzedawać energię elektryczną", "to sell electricity")
    )
    blocks = (
        paragraph(
            "Umowę zawarto {} {}. Sprzedawca zobowiązuje się {} do wskazanego niżej punktu poboru, a odbiorca "
            "płacić za to w terminie. Jej częścią są: {}.",
            "The contract was made on {} {}. The seller undertakes {} at the metering point below, and the customer "
            "to pay for it on time. These are part of it: {}.",
            *(contract.signed_date, _PLACES[signing.place], service, listed(list(parts))),
        ),
        *seller_blocks(seller),
        Heading(Text("Odbiorca i punkt poboru", "The customer and the metering point")),
        facts(
            (Text("Odbiorca", "Customer"), customer.name),
            (Text("Adres", "Address"), customer.address),
            (Text("NIP", "NIP"), customer.tax_id),
            (Text("Kod PPE", "PPE"), point.ppe),
            (Text("Adres punktu poboru", "Address of the point"), point.address),
            (Text("Operator sieci", "Network operator"), operator_names()[point.operator]),
        ),
        Heading(Text("Wybrane warunki", "The chosen terms")),
        Facts((*offer_facts(terms).rows, *installation_facts(terms))),
        *rights_blocks(seller, is_consumer=customer.kind == Customer.Kind.CONSUMER),
        *_withdrawal(terms, signing, seller),
        *(acceptance(order) if order else ()),
    )
    kind = (
        Text("Umowa kompleksowa", "Supply contract")
        if terms.offer.distribution
        else Text("Umowa sprzedaży", "Sale contract")
    )
    return Letter(say("{} nr {}", "{} no. {}", kind, contract.pk), blocks)


def _withdrawal(terms: Terms, signing: Signing, seller: Seller) -> Iterator[Block]:
    if signing.withdrawal_last_date:
        yield from withdrawal_blocks(terms, seller)
        yield Facts(
            (
                (Text("Ostatni dzień na odstąpienie", "Last day to withdraw"), as_text(signing.withdrawal_last_date)),
                (
                    Text("Żądanie wcześniejszych dostaw", "Supply asked for sooner"),
                    yes_or_no(signing.early_supply_requested),
                ),
            )
        )


def acceptance(order: Order) -> Iterator[Block]:
    """The record of what was accepted online, and when."""

    def moment(instant: datetime) -> Text:
        return Text(*(formats.moment(instant, language=language) for language in ("pl", "en")))

    assert order.confirmed_at
    yield Heading(Text("Zapis zamówienia", "The record of the order"))
    yield Facts(
        (
            (say("Przycisk „{}”", "The button “{}”", BUTTON), moment(order.ordered_at)),
            (Text("Potwierdzenie adresu e-mail", "Email address confirmed"), moment(order.confirmed_at)),
            (Text("Wersja oferty", "Version of the offer"), as_text(order.offer.version)),
            *((as_text(one.title), _fingerprint(one)) for one in order.general_terms.order_by("pk")),
        )
    )


def _fingerprint(one: GeneralTerms) -> Text:
    return say("zaakceptowano; SHA-256 {}…", "accepted; SHA-256 {}…", one.sha256[:16])


def price_list(terms: Terms, catalogue: Catalogue) -> Letter:
    offer, vat_percent = terms.offer, tax_on(catalogue.rates, "vat", terms.since)
    prices = list(all_prices(terms, tax_on(catalogue.rates, "excise", terms.since)))
    if isinstance(bundle := offer.energy, Bundle):
        prices += [
            Price(say("Pakiet dodatkowy {} kWh", "Extra pack of {} kWh", kwh), MONTH, net)
            for kwh, net in bundle.packs.items()
        ]
        prices.append(
            Price(Text("Zmiana na mniejszy wariant", "Change to a smaller variant"), ONCE, bundle.change_down_fee)
        )
    if offer.battery:
        name = say("Zasilanie awaryjne ponad {} w roku", "A backup beyond {} a year", offer.battery.free_backups)
        prices.append(Price(name, ONCE, offer.battery.backup_fee))
    blocks = (
        paragraph(
            "Ceny oferty „{}” (wersja {}) dla grupy {}, na dzień {}. Ceny brutto zawierają {}% VAT. Cennik nie "
            "obejmuje opłat dystrybucyjnych z taryfy operatora.",
            "The prices of “{}” (version {}) for group {}, as of {}. Gross prices include {}% VAT. The list leaves out "
            "the operator's distribution fees.",
            *(offer.name, offer.version, terms.group, terms.since, vat_percent),
        ),
        price_table(with_vat(prices, vat_percent)),
    )
    return Letter(Text("Cennik", "Price list"), blocks)


def withdrawal_form(seller: Seller, contract: Contract | None = None) -> Letter:
    """With no contract it is the blank model."""
    signed = formats.long_date(contract.signed_date, language="pl") if contract else _TO_FILL_IN
    blocks = (
        paragraph(
            "Wypełnij i odeślij ten formularz tylko wtedy, gdy chcesz odstąpić od umowy.",
            "Fill in and send this form only if you want to withdraw from the contract.",
        ),
        facts((Text("Adresat", "To"), f"{seller.name}, {seller.address}, {seller.email}")),
        paragraph(
            "Informuję, że odstępuję od umowy o dostarczanie energii elektrycznej.",
            "I give notice that I withdraw from the contract for the supply of electricity.",
        ),
        facts(
            (Text("Data zawarcia umowy", "Contract made on"), signed),
            (Text("Imię i nazwisko", "Name"), contract.customer.name if contract else _TO_FILL_IN),
            (Text("Adres", "Address"), contract.customer.address if contract else _TO_FILL_IN),
            (Text("Data", "Date"), _TO_FILL_IN),
            (Text("Podpis (tylko na papierze)", "Signature (only on paper)"), _TO_FILL_IN),
        ),
    )
    return Letter(Text("Formularz odstąpienia od umowy", "Withdrawal form"), blocks)


def of_general_terms(one: GeneralTerms) -> Letter:
    """It only stands for the uploaded file, which is the document's PDF."""
    about = paragraph(
        "Ten dokument jest częścią Twojej umowy. Jego treść jest w pliku PDF.",
        "This document is part of your contract. Its text is in the PDF.",
    )
    return Letter(as_text(one.title), (about,))
