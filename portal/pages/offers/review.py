"""What an applicant reads before the button, and the order that the button places."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from hashlib import sha256

import msgspec
from django.utils.translation import get_language

from billing.contracts.models import Contract, ContractTerms, Customer
from billing.contracts.queries import seller, terms_of
from billing.invoices.content import Letter
from billing.lifecycle.models import GeneralTerms, Order
from billing.lifecycle.orders import place_order
from billing.lifecycle.pack.information import above_the_button, before_ordering
from billing.lifecycle.pack.uploads import general_terms_of
from billing.presentation.wording import said
from foundation.text import Text
from portal.pages.offers.operations import Request
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rules import SpotPrice
from tariffs.engine.missing import Missing
from tariffs.models import OfferVersion
from tariffs.queries import catalogue

_ENQUIRY = Letter(Text("Zapytanie o ofertę", "Enquiry about an offer"), ())


@dataclass(frozen=True)
class Review:
    request: Request
    version: OfferVersion
    general_terms: list[GeneralTerms]
    information: Letter | None
    """None where no price can be stated, as with a margin that is agreed with each firm. Then nothing is ordered."""
    recap: Letter | None

    @property
    def may_ask_early_supply(self) -> bool:
        return bool(self.information) and self.request.customer_type == Customer.Kind.CONSUMER

    @property
    def digest(self) -> str:
        """Changes with anything that the page states."""
        stated = (self.request, self.version.pk, [one.pk for one in self.general_terms], self.information)
        return sha256(msgspec.json.encode(stated)).hexdigest()

    def place(self, *, asks_early_supply: bool, switch_details: dict[str, object], now: datetime) -> Order:
        asked = msgspec.structs.replace(self.request, asks_early_supply=asks_early_supply and self.may_ask_early_supply)
        return place_order(
            offer=self.version,
            details=msgspec.to_builtins(asked),
            switch_details=msgspec.to_builtins(switch_details),
            email=asked.email,
            language=get_language() or "pl",
            is_binding=bool(self.information),
            shown=self.information or _ENQUIRY,
            general_terms=self.general_terms if self.information else [],
            now=now,
        )


def review_of(request: Request, offer: Offer, *, today: date) -> Review:
    version = OfferVersion.objects.get(code=offer.code, version=offer.version)
    contract = Contract(signed_date=today, start_date=request.start_date)
    terms = terms_of(ContractTerms(since_date=request.start_date, **request.terms()), contract=contract, offer=offer)
    information = recap = None
    if not (isinstance(offer.energy, SpotPrice) and terms.margin is None):
        is_consumer = request.customer_type == Customer.Kind.CONSUMER
        with suppress(Missing):
            recap = above_the_button(terms, catalogue())
            information = before_ordering(terms=terms, seller=seller(), is_consumer=is_consumer, catalogue=catalogue())
    return Review(request, version, general_terms_of(version), information, information and recap)


def stated(request: Request) -> dict[str, str]:
    """Who applies and for which point, for them to check."""
    rows = {
        Text("Odbiorca", "Customer"): request.name,
        Text("Adres", "Address"): request.address,
        Text("NIP", "NIP"): request.tax_id,
        Text("E-mail", "Email"): request.email,
        Text("Telefon", "Phone"): request.phone,
        Text("Kod PPE", "PPE"): request.ppe,
        Text("Adres punktu poboru", "Address of the point"): request.point_address,
    }
    return {said(label): value for label, value in rows.items() if value}
