"""The seller, customers, points and contracts. `portal.staff` adds what was billed to them."""

from portal.staff.contracts.contracts import ContractAdmin
from portal.staff.contracts.parties import CustomerAdmin, PointAdmin, SellerAdmin

__all__ = ["ContractAdmin", "CustomerAdmin", "PointAdmin", "SellerAdmin"]
