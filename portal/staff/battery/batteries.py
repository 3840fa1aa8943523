"""Batteries: what planning knows of each, how it is doing, and its controller's token."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from billing.battery import plans, tokens
from billing.battery.models import Battery, PlanningMark, StateOfCharge
from billing.contracts.models import Contract
from foundation.staff.history import HistoryAdmin
from foundation.staff.operation import author, operation_page, redirect_with
from foundation.staff.pages import admin_url, may, record_link, record_url
from foundation.staff.records import page
from tariffs.engine.units import kwh


@page("view", "battery.add_devicetoken", button="Device token")
def token(request: HttpRequest, battery: Battery) -> HttpResponse:
    def perform(_: forms.Form) -> HttpResponse | dict[str, Any]:
        if "revoke" in request.POST:
            tokens.revoke_token(battery=battery, **author(request))
            return redirect_with(request, battery, "The token is revoked.")
        # The secret goes straight into this page: a message would be kept in a cookie or the session.
        return {"secret": tokens.issue_token(battery=battery, **author(request))} if "issue" in request.POST else {}

    return operation_page(
        request,
        perform,
        template="admin/staff/battery/token.html",
        title="Device token",
        record=battery,
        shown=lambda: {"live": battery.tokens.filter(revoked_at=None).first()},
    )


@admin.register(Battery)
class BatteryAdmin(HistoryAdmin[Battery]):
    list_display = ["__str__", "point", "reserve_percent", "planned", "reported"]
    search_fields = ["contract__point__ppe", "contract__customer__name"]
    raw_id_fields = ["contract"]
    ordering = ["contract"]
    panel = "admin/staff/battery/panel.html"
    pages = [token]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Battery]:
        return super().get_queryset(request).select_related("contract__point", "mark", "state_of_charge")

    def get_readonly_fields(self, request: HttpRequest, obj: Battery | None = None) -> list[str]:
        """Its token and its telemetry must never pass to another contract."""
        return ["contract"] if obj else []

    def point(self, battery: Battery) -> str:
        return record_link(battery.contract, battery.contract.point.ppe)

    def planned(self, battery: Battery) -> object:
        mark: PlanningMark | None = getattr(battery, "mark", None)
        return mark and (mark.fault or mark.planned_date)

    @admin.display(description="last state of charge")
    def reported(self, battery: Battery) -> str | None:
        state: StateOfCharge | None = getattr(battery, "state_of_charge", None)
        return f"{kwh(state.soc_wh)} kWh at {timezone.localtime(state.measured_at):%Y-%m-%d %H:%M}" if state else None

    def save_model(self, request: HttpRequest, obj: Battery, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        plans.replan(contract_id=obj.contract_id, now=timezone.now())

    def panel_context(self, request: HttpRequest, record: Battery) -> dict[str, Any]:
        ahead = record.plans.filter(day__gte=timezone.localdate()).order_by("day")
        return {
            "planned_days": ahead.values_list("day", flat=True),
            "reported": self.reported(record),
            "tokens": record.tokens.order_by("-pk")[:10],
        }


def battery_tool(request: HttpRequest, contract: Contract) -> dict[str, str]:
    if battery := Battery.objects.filter(contract=contract).first():
        return {"Battery": record_url(battery)} if may(request, "view", Battery) else {}
    if may(request, "add", Battery) and contract.terms.filter(battery_kwh__gt=0).exists():
        return {"Set up the battery": admin_url(Battery, "add", contract=contract.pk)}
    return {}
