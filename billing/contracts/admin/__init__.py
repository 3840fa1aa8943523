"""The seller, customers, points and contracts. `portal.staff` adds what was billed to them."""

from billing.contracts.admin.contracts import ContractAdmin
from billing.contracts.admin.parties import CustomerAdmin, PointAdmin, SellerAdmin

__all__ = ["ContractAdmin", "CustomerAdmin", "PointAdmin", "SellerAdmin"]
