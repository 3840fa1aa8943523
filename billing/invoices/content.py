"""What a document says, frozen on the day of issue. Stored as JSON, so a field may be added but never changed."""

from typing import Literal

from msgspec import Struct

from foundation.text import Text
from tariffs.engine.statement import Statement


class SellerDetails(Struct, frozen=True, omit_defaults=True):
    name: str
    address: str
    tax_id: str
    email: str
    phone: str = ""
    website: str = ""
    registration: str = ""
    fuel_mix: str = ""
    is_sample: bool = False


class BuyerDetails(Struct, frozen=True, omit_defaults=True):
    number: str
    name: str
    address: str
    kind: str
    tax_id: str = ""


class InputVersions(Struct, frozen=True):
    """Enough to load again exactly what the statement was computed from."""

    data: int
    catalogue: int
    terms_digest: str


class Content(Struct, frozen=True, omit_defaults=True, kw_only=True):
    seller: SellerDetails
    buyer: BuyerDetails
    point_address: str
    operator_name: str
    bank_account: str
    delivery: Literal["email", "paper"]
    statement: Statement | None = None
    """The whole period as it now stands, on a correction too. A correction that cancels the period has none."""
    inputs: InputVersions | None = None
    causes: tuple[Text, ...] = ()
    """Why a correction was issued."""
