"""Adds coverage, holes and estimates to the admin."""

from django.contrib import admin

from billing.settlement.models import Hold
from portal.staff.gaps import book, market, points
from portal.staff.settlement.holds import HoldAdmin

__all__ = ["HoldAdmin", "market", "points"]

book.extend(admin.site.get_model_admin(Hold))
