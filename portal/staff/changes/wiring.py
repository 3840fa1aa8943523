"""Adds dated changes, renewals and meters to the pages of contracts and points."""

from django.contrib import admin

from billing.contracts.models import Contract
from portal.staff.changes import bulk, contracts, meters
from portal.staff.contracts import screens as book

__all__ = ["book", "contracts", "meters"]

bulk.extend(admin.site.get_model_admin(Contract))
