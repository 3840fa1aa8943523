from billing.contracts.models.contracts import (
    GOVERNED_DATES,
    NOT_NEGATIVE,
    Charge,
    Contract,
    ContractTerms,
    ExtraSettlement,
)
from billing.contracts.models.meters import Meter, RegisterReading
from billing.contracts.models.parties import Customer, Identity, Point, SearchKey, Seller

__all__ = [
    "GOVERNED_DATES",
    "NOT_NEGATIVE",
    "Charge",
    "Contract",
    "ContractTerms",
    "Customer",
    "ExtraSettlement",
    "Identity",
    "Meter",
    "Point",
    "RegisterReading",
    "SearchKey",
    "Seller",
]
