from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path, reverse
from django.utils import timezone

from billing.care.adjustments import operations
from billing.care.adjustments.models import Adjustment, CompensationRate
from billing.contracts.models import Customer
from billing.settlement.models import Policy
from foundation.staff.history import HistoryAdmin
from foundation.staff.pages import OperatedAdmin, admin_url, may, posted, require
from portal.staff.care.adjustment_forms import AdjustmentForm, RejectForm, ReverseForm
from portal.staff.columns import kwh, link_column


@admin.register(Adjustment)
class AdjustmentAdmin(OperatedAdmin[Adjustment]):
    list_display = ["__str__", "customer_link", "size", "reason", "state", "requested_by", "requested_at"]
    list_filter = ["state", "kind"]
    list_select_related = ["customer"]
    search_fields = ["customer__name", "reason", "requested_by"]
    ordering = ["-pk"]
    fieldsets = [
        (None, {"fields": ["state", "customer", "contract", "size", "zone", "has_vat", "about", "reason", "document"]}),
        ("Who", {"fields": ["requested_by", "requested_at", "decided_by", "decided_at", "objection"]}),
    ]

    customer_link = link_column("customer", "customer")

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view
        return [
            path("<int:pk>/approve/", view(self.approve_view), name="adjustments_adjustment_approve"),
            path("<int:pk>/reject/", view(self.reject_view), name="adjustments_adjustment_reject"),
            path("<int:pk>/reverse/", view(self.reverse_view), name="adjustments_adjustment_reverse"),
            *super().get_urls(),
        ]

    def tools(self, request: HttpRequest, record: Adjustment) -> dict[str, str]:
        tools = {}
        if record.state == Adjustment.State.WAITING:
            is_own = record.requested_by == request.user.get_username()
            if may(request, "approve", Adjustment) and not is_own:
                tools["Approve"] = admin_url(Adjustment, "approve", record.pk)
            if may(request, "approve", Adjustment) or is_own:
                tools["Withdraw" if is_own else "Reject"] = admin_url(Adjustment, "reject", record.pk)
        elif record.can_be_reversed and self.has_add_permission(request):
            tools["Reverse"] = admin_url(Adjustment, "reverse", record.pk)
        return tools | {"Service desk": admin_url(Customer, "desk", record.customer_id)}

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(self.has_add_permission(request))
        if not ((number := request.GET.get("customer", "")).isdecimal() and len(number) < 19):
            self.message_user(request, "Find the customer first, and choose Make an adjustment on their screen.")
            return HttpResponseRedirect(reverse("admin:contracts_customer_find"))
        customer, policy, by = get_object_or_404(Customer, pk=number), Policy.load(), request.user.get_username()
        return self.operation_page(
            request,
            AdjustmentForm(posted(request), customer=customer, initial=request.GET.dict()),
            lambda form: operations.request_adjustment(**form.arguments(), by=by, now=timezone.now()),
            title=f"Make an adjustment for {customer}",
            explanation=f"Up to {policy.adjustment_limit_zl} zł or {policy.adjustment_limit_kwh} kWh in "
            f"{operations.LIMIT_COVERS.days} days, its document goes out at once. More needs a second person.",
            button="Make the adjustment",
            done="The adjustment is recorded.",
        )

    def approve_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(may(request, "approve", Adjustment))
        one, by = get_object_or_404(Adjustment, pk=pk), request.user.get_username()
        return self.operation_page(
            request,
            forms.Form(posted(request)),
            lambda _: operations.approve(adjustment=one, by=by, now=timezone.now()),
            title=f"Approve: {one}",
            explanation=_summary(one),
            button="Approve and issue",
            done="The adjustment is approved, and its document is on its way.",
        )

    def reject_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(self.has_view_permission(request))
        one, by = get_object_or_404(Adjustment, pk=pk), request.user.get_username()
        require(may(request, "approve", Adjustment) or (one.requested_by == by and self.has_add_permission(request)))
        return self.operation_page(
            request,
            RejectForm(posted(request)),
            lambda form: operations.reject(adjustment=one, **form.cleaned_data, by=by, now=timezone.now()),
            title=f"Reject: {one}",
            explanation=_summary(one),
            button="Reject",
            done="The adjustment is rejected.",
        )

    def reverse_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(self.has_add_permission(request))
        one, by = get_object_or_404(Adjustment, pk=pk), request.user.get_username()
        return self.operation_page(
            request,
            ReverseForm(posted(request)),
            lambda form: operations.reverse_adjustment(adjustment=one, **form.cleaned_data, by=by, now=timezone.now()),
            title=f"Reverse: {one}",
            explanation=f"A new document takes back the {one.size} of {one.document}.",
            button="Reverse",
            done="The reversal is recorded.",
        )


def _summary(one: Adjustment) -> str:
    about = f", against {one.about}" if one.about else ""
    about += f", with {kwh(one.wh)} of energy sold" if one.wh and one.amount else ""
    vat = "with VAT" if one.has_vat else "outside VAT"
    return f"{one.requested_by} asks for {one.size} for {one.customer}, {vat}{about}: “{one.reason}”"


@admin.register(CompensationRate)
class CompensationRateAdmin(HistoryAdmin[CompensationRate]):
    list_display = ["__str__", "zl_a_day"]
