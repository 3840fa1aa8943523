"""What the law has a customer told before they order, and again in the contract."""

from collections.abc import Iterator

from billing.contracts.models import Seller
from billing.invoices.content import Block, Facts, Heading, Letter, paragraph
from billing.letters.prices import price_table, with_vat
from billing.lifecycle.summary import exit_fee_blocks, offer_blocks, offer_facts
from billing.lifecycle.summary_prices import all_prices
from billing.presentation.wording import as_text, figure
from foundation.text import Text
from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine.agreement import Terms
from tariffs.engine.dated_rates import tax_on

BUTTON = Text("Zamówienie z obowiązkiem zapłaty", "Order with obligation to pay")
"""The Consumer Rights Act, art. 17, prescribes these words."""


def before_ordering(*, terms: Terms, seller: Seller, is_consumer: bool, catalogue: Catalogue) -> Letter:
    """It names nobody but the seller. Raises Missing where no VAT or excise rate is known."""
    concluding = paragraph(
        "Zamówienie wiąże Cię od chwili, gdy potwierdzisz adres e-mail. Umowa zostaje zawarta, gdy je przyjmiemy i "
        "wyślemy Ci jej dokumenty. Zawieramy ją po polsku.",
        "Your order binds you once you confirm your email address. The contract is made when we accept it and send "
        "you its documents. It is made in Polish.",
    )
    blocks = (
        *seller_blocks(seller),
        *offer_blocks(terms, catalogue),
        *rights_blocks(seller, is_consumer=is_consumer),
        *(withdrawal_blocks(terms, seller) if is_consumer else ()),
        Heading(Text("Zawarcie umowy", "How the contract is made")),
        concluding,
    )
    return Letter(Text("Informacje przed zawarciem umowy", "Information before you order"), blocks)


def above_the_button(terms: Terms, catalogue: Catalogue) -> Letter:
    """The features, the price and the term, which the law wants repeated there."""
    vat_percent, excise = (tax_on(catalogue.rates, tax, terms.since) for tax in ("vat", "excise"))
    blocks = (
        Facts((*offer_facts(terms).rows, *installation_facts(terms))),
        price_table(with_vat(all_prices(terms, excise), vat_percent)),
        paragraph(
            "Do tego dochodzą opłaty za dystrybucję według taryfy operatora.",
            "Distribution fees at the operator's rates come on top.",
        ),
        *exit_fee_blocks(terms, vat_percent),
    )
    return Letter(Text("Twoje zamówienie", "Your order"), blocks)


def installation_facts(terms: Terms) -> Iterator[tuple[Text, Text]]:
    if terms.contracted_kw:
        yield Text("Moc umowna", "Contracted power"), figure(terms.contracted_kw, unit=" kW")
    if terms.pv_kwp:
        yield Text("Instalacja PV", "PV"), figure(terms.pv_kwp, unit=" kWp")
    if terms.battery_kwh:
        yield Text("Magazyn energii", "Battery"), figure(terms.battery_kwh, unit=" kWh")
    if terms.battery_kwh and terms.offer.battery:
        yield Text("Zasilanie awaryjne", "Backup function"), yes_or_no(terms.has_backup)


def yes_or_no(is_so: bool) -> Text:
    return Text("tak", "yes") if is_so else Text("nie", "no")


def seller_blocks(seller: Seller) -> Iterator[Block]:
    yield Heading(Text("Sprzedawca", "The seller"))
    yield facts(
        (Text("Nazwa", "Name"), seller.name),
        (Text("Adres", "Address"), seller.address),
        (Text("NIP", "NIP"), seller.tax_id),
        (Text("E-mail", "Email"), seller.email),
        (Text("Telefon", "Phone"), seller.phone),
        (Text("Rejestr i koncesja", "Register and licence"), seller.registration),
    )


def facts(*rows: tuple[Text, str]) -> Facts:
    return Facts(tuple((label, as_text(value)) for label, value in rows if value))


def rights_blocks(seller: Seller, *, is_consumer: bool) -> Iterator[Block]:
    yield Heading(Text("Płatności", "Payment"))
    yield paragraph(
        "Fakturę wystawiamy po każdym okresie rozliczeniowym, według odczytów licznika. Płacisz przelewem w ciągu {} "
        "dni od jej wystawienia. Za opóźnienie możemy naliczyć odsetki ustawowe.",
        "We invoice after each billing period, by the meter's readings. You pay by transfer within {} days of the "
        "invoice's date. We may charge statutory interest on a delay.",
        seller.payment_days,
    )
    yield Heading(Text("Reklamacje i spory", "Complaints and disputes"))
    yield paragraph(
        "Reklamację złożysz w portalu klienta, listem albo na adres {}. Odpowiadamy w ciągu 14 dni.",
        "You can complain in the customer portal, by letter or to {}. We answer within 14 days.",
        seller.email,
    )
    if is_consumer:
        yield paragraph(
            "Jeśli nie zgadzasz się z odpowiedzią, możesz bezpłatnie zwrócić się do Koordynatora do spraw negocjacji "
            "przy Prezesie URE albo do miejskiego lub powiatowego rzecznika konsumentów. Możesz też pójść do sądu.",
            "If you disagree with the answer, you can turn free of charge to the Coordinator for Negotiations at the "
            "Energy Regulatory Office, or to your local consumer ombudsman. You may also go to court.",
        )


def withdrawal_blocks(terms: Terms, seller: Seller) -> Iterator[Block]:
    yield Heading(Text("Prawo odstąpienia od umowy", "Your right to withdraw"))
    yield paragraph(
        "W ciągu {} dni od zawarcia umowy możesz od niej odstąpić bez podania przyczyny. Wystarczy przed upływem "
        "terminu wysłać oświadczenie: w portalu klienta, na adres {} albo listem na adres {}. Możesz użyć formularza, "
        "który dołączamy do umowy, ale nie musisz. Potwierdzimy, że je mamy, a wpłaty zwrócimy w ciągu 14 dni.",
        "Within {} days of making the contract you may withdraw, with no reason. It is enough to send your statement "
        "in time: in the customer portal, to {} or by letter to {}. You may use the form that comes with the contract, "
        "but need not. We will confirm that we have it, and return what you paid within 14 days.",
        *(terms.offer.life.withdrawal_days, seller.email, seller.address),
    )
    yield paragraph(
        "Jeśli zażądasz dostaw przed upływem tego terminu, a potem odstąpisz, zapłacisz za dni dostaw: za energię i "
        "za opłaty miesięczne liczone za te dni, bez opłat jednorazowych. Bez takiego żądania nie płacisz nic.",
        "If you ask for supply before that time is up and then withdraw, you pay for the days supplied: the energy, "
        "and monthly fees counted by the day, with no one-off fees. Without such a request you pay nothing.",
    )
