"""The parties' details, as a document freezes them."""

from billing.contracts.account_numbers import account_of
from billing.contracts.models import Contract, Seller
from billing.invoices.content import BuyerDetails, Content, SellerDetails
from tariffs.catalogue.rules import Delivery
from tariffs.operators import OPERATORS


def blank_content(*, seller: Seller, contract: Contract, delivery: Delivery) -> Content:
    customer, point = contract.customer, contract.point
    return Content(
        seller=SellerDetails(**{name: getattr(seller, name) for name in SellerDetails.__struct_fields__}),
        buyer=BuyerDetails(customer.number, customer.name, customer.address, customer.kind, customer.tax_id),
        point_address=point.address,
        operator_name=OPERATORS[point.operator],
        bank_account=account_of(customer, seller),
        delivery=delivery if customer.email else "paper",
    )
