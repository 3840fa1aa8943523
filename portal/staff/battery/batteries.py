"""Batteries: what planning knows of each, how it is doing, and its controller's token."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone

from billing.battery import plans, tokens
from billing.battery.models import Battery, DeviceToken, PlanningMark, StateOfCharge
from billing.contracts.models import Contract
from foundation.errors import Refused
from foundation.staff.history import HistoryAdmin
from foundation.staff.pages import admin_url, may, record_link, record_url, require
from portal.staff.extensions import CONTRACT_PAGE
from tariffs.engine.units import kwh


@admin.register(Battery)
class BatteryAdmin(HistoryAdmin[Battery]):
    list_display = ["__str__", "point", "reserve_percent", "planned", "reported"]
    search_fields = ["contract__point__ppe", "contract__customer__name"]
    raw_id_fields = ["contract"]
    ordering = ["contract"]
    panel = "admin/staff/battery/panel.html"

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

    def tools(self, request: HttpRequest, record: Battery) -> dict[str, str]:
        return {"Device token": admin_url(Battery, "token", record.pk)} if _may_manage_tokens(request) else {}

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self._token_page)
        return [path("<int:pk>/token/", view, name="battery_battery_token"), *super().get_urls()]

    def _token_page(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(self.has_view_permission(request) and _may_manage_tokens(request))
        battery = self.get_object(request, str(pk))
        if battery is None:
            raise Http404
        by, now = request.user.get_username(), timezone.now()
        page: dict[str, Any] = {"title": "Device token", "opts": self.opts, "record": battery}
        if "revoke" in request.POST:
            tokens.revoke_token(battery=battery, by=by, now=now)
            self.message_user(request, "The token is revoked.", "success")
            return HttpResponseRedirect(record_url(battery))
        if "issue" in request.POST:
            try:
                # The secret goes straight into this page: a message would be kept in a cookie or the session.
                page["secret"] = tokens.issue_token(battery=battery, by=by, now=now)
            except Refused as refusal:
                page["refusal"] = str(refusal)
        page["live"] = battery.tokens.filter(revoked_at=None).first()
        return TemplateResponse(request, "admin/staff/battery/token.html", self.admin_site.each_context(request) | page)


def _may_manage_tokens(request: HttpRequest) -> bool:
    return may(request, "add", DeviceToken)


def _contract_tools(request: HttpRequest, contract: Contract) -> dict[str, str]:
    if battery := Battery.objects.filter(contract=contract).first():
        return {"Battery": record_url(battery)} if may(request, "view", Battery) else {}
    if may(request, "add", Battery) and contract.terms.filter(battery_kwh__gt=0).exists():
        return {"Set up the battery": admin_url(Battery, "add", contract=contract.pk)}
    return {}


CONTRACT_PAGE.tools.append(_contract_tools)
