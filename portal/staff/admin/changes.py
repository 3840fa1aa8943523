"""Adds dated changes, renewals and meters to the pages of contracts and points."""

from django.contrib import admin

from billing.contracts.models import Contract
from portal.staff.admin import book
from portal.staff.changes import bulk, contracts, meters

__all__ = ["book", "contracts", "meters"]

bulk.extend(admin.site.get_model_admin(Contract))
