"""Backups that staff book, cancel or end for a customer, by the portal's own rules."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import ForeignKeyRawIdWidget
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path
from django.utils import timezone

from billing.battery.backup_list import status_of
from billing.battery.backups import cancel_backup, end_backup, request_backup
from billing.battery.models import Backup
from billing.contracts.models import Contract
from foundation.staff.history import HistoryAdmin
from foundation.staff.pages import OperatedAdmin, admin_url, may, posted, require
from portal.pages.battery.forms import PolishTimeField
from portal.staff.extensions import CONTRACT_PAGE
from tariffs.engine.units import grosze

STEPS: dict[str, tuple[Callable[..., Backup], str, str, str]] = {
    "cancel": (cancel_backup, "Cancel the backup", "It will not count, and costs nothing.", "The backup is cancelled."),
    "end": (end_backup, "End the backup now", "It still counts like a whole one.", "The backup has ended."),
}


class BookingForm(forms.Form):
    contract = forms.ModelChoiceField(
        Contract.objects.all(), widget=ForeignKeyRawIdWidget(Backup.contract.field.remote_field, admin.site)
    )
    start_at = PolishTimeField(label="Start", required=False, help_text="Polish time. Empty: now.")
    end_at = PolishTimeField(label="End", required=False, help_text="Give this or the hours.")
    hours = forms.IntegerField(required=False, min_value=1, max_value=9999)
    accepted_price = forms.DecimalField(
        required=False,
        min_value=0,
        max_digits=9,
        decimal_places=2,
        help_text="The gross złoty that the customer agreed to. Empty: a free one, or you are told the price.",
    )

    def book(self, request: HttpRequest) -> Backup:
        data = self.cleaned_data
        return request_backup(
            contract_id=data["contract"].pk,
            start_at=data["start_at"],
            end_at=data["end_at"],
            length=timedelta(hours=data["hours"]) if data["hours"] else None,
            accepted_price=grosze(data["accepted_price"]) if data["accepted_price"] else 0,
            by=request.user.get_username(),
            now=timezone.now(),
        )


@admin.register(Backup)
class BackupAdmin(OperatedAdmin[Backup], HistoryAdmin[Backup]):
    list_display = ["__str__", "contract", "start_at", "end_at", "status", "accepted_fee", "requested_by"]
    fields = [
        "contract",
        "status",
        "start_at",
        "end_at",
        "accepted_fee",
        "requested_by",
        "requested_at",
        "cancelled_at",
    ]
    search_fields = ["contract__point__ppe", "contract__customer__name"]
    ordering = ["-start_at"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Backup]:
        return super().get_queryset(request).select_related("contract")

    def status(self, backup: Backup) -> str:
        return status_of(backup, now=timezone.now()).capitalize()

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.step_view)
        own = [path(f"<int:pk>/{step}/", view, {"step": step}, name=f"battery_backup_{step}") for step in STEPS]
        return [*own, *super().get_urls()]

    def tools(self, request: HttpRequest, record: Backup) -> dict[str, str]:
        step = {"booked": "cancel", "running": "end"}.get(status_of(record, now=timezone.now()))
        return {STEPS[step][1]: admin_url(Backup, step, record.pk)} if step and may(request, "change", Backup) else {}

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        require(self.has_add_permission(request))
        return self.operation_page(
            request,
            BookingForm(posted(request), initial={"contract": request.GET.get("contract")}),
            lambda form: form.book(request),
            title="Book a backup",
            explanation="The seller leaves the battery alone in this window. The customer gets a confirmation by mail.",
            button="Book",
            done="The backup is booked.",
        )

    def step_view(self, request: HttpRequest, pk: int, step: str) -> HttpResponse:
        require(may(request, "change", Backup))
        backup = get_object_or_404(Backup, pk=pk)
        operation, title, effect, done = STEPS[step]
        return self.operation_page(
            request,
            forms.Form(posted(request)),
            lambda _: operation(contract_id=backup.contract_id, backup_id=pk, now=timezone.now()),
            title=title,
            explanation=f"{backup} of {backup.contract}. {effect} The customer gets a confirmation by mail.",
            button=title,
            done=done,
        )


def _contract_tools(request: HttpRequest, contract: Contract) -> dict[str, str]:
    if not (may(request, "add", Backup) and contract.terms.filter(has_backup=True).exists()):
        return {}
    return {"Book a backup": admin_url(Backup, "add", contract=contract.pk)}


CONTRACT_PAGE.tools.append(_contract_tools)
