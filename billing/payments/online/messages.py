"""What PayU says of an order or a refund, in a notification or when asked, and how asking can fail."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from foundation.errors import Refused

Id = Annotated[str, Meta(pattern=r"^[\w-]{1,64}\Z")]


class GatewayDown(Refused):
    """The call may or may not have had its effect."""


class GatewayRefused(GatewayDown):
    """The call had no effect."""


class OrderNews(Struct, rename="camel"):
    order_id: Id
    merchant_pos_id: str | int
    total_amount: int
    currency_code: str
    status: Literal["NEW", "PENDING", "WAITING_FOR_CONFIRMATION", "CANCELED", "REJECTED", "COMPLETED"]
    ext_order_id: str = ""


class RefundNews(Struct, rename="camel"):
    refund_id: Id
    amount: Annotated[int, Meta(gt=0)]
    currency_code: str
    status: Literal["PENDING", "CANCELED", "FINALIZED"]
    ext_refund_id: str | None = None


class Notification(Struct, rename="camel"):
    order: OrderNews | None = None
    order_id: Id | None = None
    refund: RefundNews | None = None
