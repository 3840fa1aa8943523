"""Takeovers' reports, and the invitations that follow one."""

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html

from billing.backoffice.takeover.models import Takeover
from foundation.staff.operation import operation_page
from foundation.staff.records import OperatedAdmin, page
from portal.accounts.operations import invite_batch
from portal.accounts.queries import uninvited


class InviteForm(forms.Form):
    most = forms.IntegerField(label="How many", min_value=1, max_value=2000, initial=500)
    again = forms.BooleanField(required=False, help_text="Also those whose links ran out unused.")


@page("view", "contracts.change_customer", button="Invite a batch")
def invite(request: HttpRequest, takeover: Takeover) -> HttpResponse:
    now = timezone.now()

    def send(form: InviteForm) -> Takeover:
        sent, left = invite_batch(**form.cleaned_data, now=now)
        messages.info(request, f"Invitations: {sent}. Still to invite: {left}.")
        return takeover

    return operation_page(
        request,
        send,
        InviteForm,
        title="Invite a batch to the portal",
        explanation=f"Customers with an email address who have had no invitation: {uninvited(now=now).count()}.",
        button="Invite",
        done="The batch is queued.",
    )


@admin.register(Takeover)
class TakeoverAdmin(OperatedAdmin[Takeover]):
    list_display = ["__str__", "loaded_at", "loaded_by"]
    fields = ["loaded_at", "loaded_by", "reconciliation"]
    pages = [invite]

    def reconciliation(self, takeover: Takeover) -> str:
        return format_html('<pre class="report">{}</pre>', takeover.report)

    def add_page(self, request: HttpRequest) -> HttpResponse:
        return redirect("admin:upload", "takeover")
