from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.html import format_html_join

from billing.contracts.models import Contract, Customer
from foundation.errors import Refused
from foundation.staff.pages import ReadOnlyAdmin, may, record_link
from portal.pages.offers.models import WaitingApplication
from portal.pages.offers.operations import take_waiting


@admin.register(WaitingApplication)
class WaitingApplicationAdmin(ReadOnlyAdmin[WaitingApplication]):
    """For whoever may take applications. One that is taken or deleted leaves the list."""

    list_display = ("__str__", "applicant", "reason", "received_at")
    fields = ("received_at", "reason", "stated")
    ordering = ("pk",)
    actions = ("take",)

    def has_take_permission(self, request: HttpRequest) -> bool:
        return may(request, "add", Contract) and may(request, "add", Customer)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_take_permission(request) or may(request, "view", WaitingApplication)

    def has_view_permission(self, request: HttpRequest, obj: WaitingApplication | None = None) -> bool:
        return self.has_module_permission(request)

    def has_delete_permission(self, request: HttpRequest, obj: WaitingApplication | None = None) -> bool:
        return self.has_take_permission(request)

    def applicant(self, waiting: WaitingApplication) -> str:
        return f"{waiting.details['name']}, {waiting.details['email']}"

    @admin.display(description="As stated, unchecked")
    def stated(self, waiting: WaitingApplication) -> str:
        found = {**waiting.details["answers"], **waiting.details, "answers": None}
        rows = ((name.replace("_", " "), value) for name, value in found.items() if value not in (None, ""))
        return format_html_join("", "{}: <b>{}</b><br>", rows)

    @admin.action(description="Take as applications: I have checked the applicants", permissions=["take"])
    def take(self, request: HttpRequest, chosen: QuerySet[WaitingApplication]) -> None:
        for waiting in chosen:
            try:
                contract = take_waiting(waiting, by=request.user.get_username(), now=timezone.now())
            except Refused as refusal:
                self.message_user(request, f"{waiting}: {refusal}", "error")
            else:
                self.message_user(request, record_link(contract, f"{waiting} is now {contract}."), "success")
