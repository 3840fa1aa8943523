"""Refunds, and their files for the bank."""

from typing import Any

from django.contrib import admin
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from billing.payments import refunds
from billing.payments.models import Refund, RefundFile
from foundation.staff.filters import choice_filter
from foundation.staff.operation import author, operation_page
from foundation.staff.pages import admin_url, posted, staff_page
from foundation.staff.records import OperatedAdmin, page
from portal.staff.columns import figure_column, link_column, money
from portal.staff.payments.forms import RefundForm, signed

STAGES = {
    "ordered": ("Waiting for a file", lambda rows: rows & refunds.awaiting_file()),
    "online": ("With the gateway", lambda rows: rows.filter(to_account="", paid_by=None, cancelled_date=None)),
    "filed": ("In a file", lambda rows: rows.filter(file__isnull=False, paid_by=None, cancelled_date=None)),
    "paid": ("Paid", lambda rows: rows.filter(paid_by__isnull=False)),
    "cancelled": ("Cancelled", lambda rows: rows.filter(cancelled_date__isnull=False)),
}


@page("view", route="overpaid/")
def overpaid(request: HttpRequest) -> HttpResponse:
    customers = Paginator(refunds.overpaid_customers(), 100).get_page(request.GET.get("page"))
    title = "Customers with money in their favour"
    return staff_page(request, "admin/staff/payments/overpaid.html", title=title, page=customers)


@page(
    "change", button="Cancel", when=lambda refund: not (refund.paid_by_id or refund.cancelled_date or refund.is_online)
)
def cancel(request: HttpRequest, refund: Refund) -> HttpResponse:
    caution = " It is already in a file: cancel it only if the bank will not pay it." if refund.file_id else ""
    return operation_page(
        request,
        lambda form: refunds.cancel_refund(refund=refund, today=timezone.localdate()),
        title=f"Cancel refund {refund.reference}",
        explanation=f"{money(refund.amount)} goes back to the balance of {refund.customer}.{caution}",
        button="Cancel the refund",
        done="The refund is cancelled.",
    )


@admin.register(Refund)
class RefundAdmin(OperatedAdmin[Refund]):
    change_list_template = "admin/staff/payments/refunds.html"
    columns = ["reference", "customer_link", "amount_zl", "ordered_date", "stage"]
    list_display = [*columns]
    fields = [*columns, "to_account", "ordered_by", "file", "paid_by", "cancelled_date"]
    list_select_related = ["customer"]
    list_filter = [choice_filter("stage", STAGES)]
    search_fields = ["customer__name", "=to_account"]
    pages = [overpaid, cancel]

    amount_zl = figure_column("amount", "amount")
    customer_link = link_column("customer", "customer")

    def stage(self, refund: Refund) -> str:
        reached = (("cancelled", refund.cancelled_date), ("paid", refund.paid_by_id), ("filed", refund.file_id))
        return STAGES[next((code for code, mark in reached if mark), "online" if refund.is_online else "ordered")][0]

    def add_page(self, request: HttpRequest) -> HttpResponse:
        return operation_page(
            request,
            lambda form: refunds.order_refund(**form.cleaned_data, **signed(request)),
            RefundForm(posted(request), initial={name: request.GET.get(name) for name in ("customer", "amount")}),
            title="Order a refund",
            explanation="The amount leaves the customer's balance now, and goes into the next file for the bank.",
            button="Order the refund",
            done="The refund is ordered.",
        )


@page("add", button="Download")
def download(request: HttpRequest, file: RefundFile) -> HttpResponse:
    response = HttpResponse(file.content, content_type="application/xml")
    response["Content-Disposition"] = content_disposition_header(True, f"refunds-{file.pk}.xml") or "attachment"
    return response


@admin.register(RefundFile)
class RefundFileAdmin(OperatedAdmin[RefundFile]):
    list_display = ["__str__", "made_at", "made_by"]
    fields = ["made_at", "made_by"]
    pages = [download]
    panel = "admin/staff/payments/refund_file.html"

    def panel_context(self, request: HttpRequest, record: RefundFile) -> dict[str, Any]:
        return {"not_to_pay": refunds.not_to_pay(record)}

    def tools(self, request: HttpRequest, record: RefundFile) -> dict[str, str]:
        return super().tools(request, record) | {
            "Its refunds": admin_url(Refund, "changelist", file__id__exact=record.pk)
        }

    def add_page(self, request: HttpRequest) -> HttpResponse:
        covered, uncovered = refunds.waiting_refunds()
        amounts = [refund.amount for refund in covered]
        return operation_page(
            request,
            lambda form: refunds.make_refund_file(**author(request)),
            title="Make a file for the bank",
            explanation=f"Refunds waiting: {len(amounts)}, for {money(sum(amounts))}. Each goes into one file only. "
            + refunds.left_out(uncovered),
            button="Make the file",
            done="The file is ready to download.",
        )
