"""Takeovers' reports, and the invitations that follow one."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.html import format_html

from billing.backoffice.takeover.models import Takeover
from billing.contracts.models import Customer
from foundation.staff.pages import OperatedAdmin, admin_url, may, posted, require
from portal.accounts.operations import invite_batch
from portal.accounts.queries import uninvited


class InviteForm(forms.Form):
    most = forms.IntegerField(label="How many", min_value=1, max_value=2000, initial=500)
    again = forms.BooleanField(required=False, help_text="Also those whose links ran out unused.")


@admin.register(Takeover)
class TakeoverAdmin(OperatedAdmin[Takeover]):
    list_display = ["__str__", "loaded_at", "loaded_by"]
    fields = ["loaded_at", "loaded_by", "reconciliation"]

    def reconciliation(self, takeover: Takeover) -> str:
        return format_html('<pre class="report">{}</pre>', takeover.report)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(self.has_add_permission(request))
        return redirect("admin:upload", "takeover")

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.invite_view)
        return [path("<int:pk>/invite/", view, name="takeover_takeover_invite"), *super().get_urls()]

    def tools(self, request: HttpRequest, record: Takeover) -> dict[str, str]:
        return {"Invite a batch": admin_url(Takeover, "invite", record.pk)} if may(request, "change", Customer) else {}

    def invite_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(self.has_view_permission(request) and may(request, "change", Customer))
        takeover, now = get_object_or_404(Takeover, pk=pk), timezone.now()

        def invite(form: InviteForm) -> Takeover:
            sent, left = invite_batch(**form.cleaned_data, now=now)
            self.message_user(request, f"Invitations: {sent}. Still to invite: {left}.")
            return takeover

        return self.operation_page(
            request,
            InviteForm(posted(request)),
            invite,
            title="Invite a batch to the portal",
            explanation=f"Customers with an email address who have had no invitation: {uninvited(now=now).count()}.",
            button="Invite",
            done="The batch is queued.",
        )
