"""Entering a month's grid services, previewing the split and posting it."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.utils import timezone

from billing.battery import grid
from billing.battery.models import GridMonth, GridShare
from foundation.errors import Refused
from foundation.staff.pages import MonthField, OperatedAdmin, ReadOnlyAdmin, admin_url, posted, record_url, require
from portal.staff.columns import figure_column, kwh, link_column
from tariffs.engine.units import grosze

PARTS_SHOWN = 200


class MonthForm(forms.Form):
    month = MonthField()
    revenue = forms.DecimalField(min_value=0, max_digits=13, decimal_places=2, help_text="The whole fleet's, in złoty.")
    costs = forms.DecimalField(min_value=0, max_digits=13, decimal_places=2, help_text="Of managing it, in złoty.")


@admin.register(GridMonth)
class GridMonthAdmin(OperatedAdmin[GridMonth]):
    list_display = fields = ("__str__", "revenue_zl", "costs_zl", "posted_by", "posted_at")
    ordering = ["-month"]

    revenue_zl = figure_column("revenue", "revenue")
    costs_zl = figure_column("costs", "costs")

    def tools(self, request: HttpRequest, record: GridMonth) -> dict[str, str]:
        return {"Each battery's share": admin_url(GridShare, "changelist", month=record.pk)}

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        require(self.has_add_permission(request))
        form, split = MonthForm(posted(request)), None
        if form.is_valid():
            amounts = {name: grosze(form.cleaned_data[name]) for name in ("revenue", "costs")}
            given: dict[str, Any] = {"month": form.cleaned_data["month"], "now": timezone.now(), **amounts}
            try:
                if previewed := request.POST.get("previewed"):
                    month = grid.post_month(**given, previewed=previewed, by=request.user.get_username())
                    self.message_user(request, "Posted. The shares reach the wallets with the next run.", "success")
                    return HttpResponseRedirect(record_url(month))
                split = grid.split_month(**given)
            except Refused as refusal:
                form.add_error(None, str(refusal))
        page = {"opts": self.opts, "title": "Share a month's grid services", "form": form, "button": "Preview"}
        shown = {"split": split, "parts": split.parts[:PARTS_SHOWN] if split else []}
        return TemplateResponse(request, "admin/staff/grid.html", self.admin_site.each_context(request) | page | shown)


@admin.register(GridShare)
class GridShareAdmin(ReadOnlyAdmin[GridShare]):
    list_display = fields = ("month", "contract_link", "available", "part_zl", "customer_zl", "credit_date")
    list_select_related = ["month", "contract"]
    ordering = ["-month", "contract"]

    contract_link = link_column("contract", "contract")
    available = figure_column("available_wh", "kW × hours", kwh)
    part_zl = figure_column("part", "part")
    customer_zl = figure_column("customer_share", "customer's share")
