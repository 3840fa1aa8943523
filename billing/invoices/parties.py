"""The parties' details, as a document freezes them."""

from collections.abc import Mapping, Sequence

import msgspec
from django.db.models import Q

from billing.contracts.account_numbers import account_of
from billing.contracts.models import Contract, Customer, Seller
from billing.invoices.content import BuyerDetails, Content, SellerDetails
from billing.invoices.kinds import CORRECTIONS, KINDS, kinds_with
from billing.invoices.models import Document
from tariffs.catalogue.rules import Delivery
from tariffs.queries import operator_names

BUYER_TOPIC = "buyer"
"""The topic of a correction which changes the buyer's details and no amount."""


class _Addressed(msgspec.Struct):
    buyer: BuyerDetails


def current_buyer(customer: Customer) -> BuyerDetails:
    return BuyerDetails(customer.number, customer.name, customer.address, customer.kind, customer.tax_id)


def buyer_of(document: Document) -> BuyerDetails:
    """The frozen buyer, read without decoding the statement."""
    return msgspec.json.decode(document.content_json, type=_Addressed).buyer


def nip_of(buyer: BuyerDetails) -> str:
    """A consumer buys without one, even if we know it."""
    return "" if buyer.kind == Customer.Kind.CONSUMER else buyer.tax_id


def last_named(invoice: Document, *, before: Document | None = None) -> BuyerDetails:
    """The invoice's buyer, as its VAT corrections have left the details."""
    own = Q(pk=invoice.pk) | Q(settlement=invoice.settlement_id or 0, number__series=CORRECTIONS)
    chain = Document.objects.filter(
        own | Q(adjusts=invoice, kind__in=kinds_with(is_correction=True)), contract=invoice.contract_id
    )
    buyers = map(buyer_of, (chain.filter(pk__lt=before.pk) if before else chain).order_by("-pk"))
    return next(buyer for buyer in buyers if nip_of(buyer) == nip_of(buyer_of(invoice)))


def keep_buyers(documents: Sequence[Document]) -> None:
    """Takes unsaved documents. A correction can change its invoice's buyer's name and address, but never the NIP."""
    correcting = [one for one in documents if KINDS[one.kind].is_correction]
    settlements = [one.settlement_id for one in correcting if one.revision]
    adjusted = [one.adjusts_id for one in correcting if one.adjusts_id]
    invoices = list(Document.objects.filter(Q(settlement__in=settlements, revision=0) | Q(pk__in=adjusted)))
    by_pk, by_settlement = {one.pk: one for one in invoices}, {one.settlement_id: one for one in invoices}
    for one in correcting:
        invoiced = buyer_of(by_pk[one.adjusts_id] if one.adjusts_id else by_settlement[one.settlement_id])
        if nip_of(invoiced) != nip_of(buyer_of(one)):
            one.amend(buyer=invoiced)


def blank_content(
    *, seller: Seller, contract: Contract, delivery: Delivery, operators: Mapping[str, str] | None = None
) -> Content:
    """For many documents, read the `operators`' names once and pass them."""
    customer, point = contract.customer, contract.point
    return Content(
        seller=SellerDetails(**{name: getattr(seller, name) for name in SellerDetails.__struct_fields__}),
        buyer=current_buyer(customer),
        point_address=point.address,
        mailing_address=customer.mailing_address,
        operator_name=(operators or operator_names())[point.operator],
        bank_account=account_of(customer, seller),
        delivery=delivery if customer.email else "paper",
    )
