"""Payments, and what staff decide about those that match nobody."""

from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse

from billing.payments import assigning, copies, payouts
from billing.payments.models import BankStatement, Payment
from foundation.staff.filters import choice_filter
from foundation.staff.operation import operation_page
from foundation.staff.pages import admin_url, may, posted
from foundation.staff.records import ReadOnlyAdmin, page
from portal.staff.columns import figure_column, link_column
from portal.staff.payments.forms import AssignForm, CloseRefundForm, described, signed


@page("change")
def assign(request: HttpRequest, payment: Payment) -> HttpResponse:
    return operation_page(
        request,
        lambda form: assigning.assign(payment=payment, **form.cleaned_data, **signed(request)),
        AssignForm,
        title="Assign a payment",
        explanation=f"{described(payment)} It counts as paid on the day that the bank booked it.",
        button="Assign",
        done="The payment is assigned.",
    )


@page("change")
def set_aside(request: HttpRequest, payment: Payment) -> HttpResponse:
    return operation_page(
        request,
        lambda form: assigning.set_aside(payment=payment, **signed(request)),
        title="Set a payment aside",
        explanation=f"{described(payment)} It will count for no customer. You can still assign it later.",
        button="Set aside",
        done="The payment is set aside.",
    )


@page("change")
def close_refund(request: HttpRequest, payment: Payment) -> HttpResponse:
    return operation_page(
        request,
        lambda form: assigning.close_refund(payment=payment, **form.cleaned_data, **signed(request)),
        CloseRefundForm(posted(request), payment=payment),
        title="Close a refund",
        explanation=f"{described(payment)} The unpaid refunds of this amount are listed.",
        button="Close the refund",
        done="The refund is paid.",
    )


@page("change")
def reverse(request: HttpRequest, payment: Payment) -> HttpResponse:
    return operation_page(
        request,
        lambda form: copies.reverse_copy(payment=payment, **signed(request)),
        title="Reverse a transfer posted twice",
        explanation=f"{described(payment)} New entries, dated today, undo this posting. The other one stays.",
        button="Reverse",
        done="The second posting is reversed.",
    )


@page("change")
def payout(request: HttpRequest, payment: Payment) -> HttpResponse:
    return operation_page(
        request,
        lambda form: payouts.take_as_payout(payment=payment, **signed(request)),
        title="Mark as the gateway's payout",
        explanation=f"{described(payment)} It will be tied for good to the payout of this amount in the report.",
        button="It is the payout",
        done="The payout is on the statement.",
    )


def sees_ownerless(request: HttpRequest) -> bool:
    """With the payments of no customer, a list would be the seller's bank statement."""
    return may(request, "view", BankStatement) or may(request, "change", Payment)


def _second_postings(rows: QuerySet[Payment]) -> QuerySet[Payment]:
    return rows.filter(pk__in=[copy.pk for copy, _ in copies.copies()])


@admin.register(Payment)
class PaymentAdmin(ReadOnlyAdmin[Payment]):
    panel = "admin/staff/payments/payment.html"
    columns = ["booked_date", "amount_zl", "party_name", "title", "state", "customer_link"]
    list_display = [*columns]
    fields = [*columns, "matched_by", "party_account", "paid_to", "bank_reference", "is_reversal"]
    fields += ["reverses", "statement"]
    list_select_related = ["customer"]
    list_filter = [
        "state",
        "is_reversal",
        "booked_date",
        choice_filter("posted", {"twice": ("Twice", _second_postings)}),
    ]
    search_fields = ["title", "party_name", "=party_account", "customer__name"]
    search_help_text = "Words of the title, a name or the payer's account."
    ordering = ["-pk"]
    show_full_result_count = False
    pages = [assign, set_aside, close_refund, reverse, payout]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Payment]:
        return super().get_queryset(request).filter(Q() if sees_ownerless(request) else Q(customer__isnull=False))

    amount_zl = figure_column("amount", "amount")
    customer_link = link_column("customer", "customer")

    def panel_context(self, request: HttpRequest, record: Payment) -> dict[str, Any]:
        pairs = copies.copies_on(record.statement.account, record.booked_date)
        return {"twin": next((one for pair in pairs if record in pair for one in pair if one != record), None)}

    def tools(self, request: HttpRequest, record: Payment) -> dict[str, str]:
        if not may(request, "change", Payment) or record.state == Payment.State.REFUND or record.is_the_gateways:
            return {}
        pages = {"Move to another customer" if record.customer_id else "Assign to a customer": "assign"}
        if record.amount < 0 and not record.is_reversal:
            pages["It pays a refund"] = "close_refund"
        if payouts.on_the_way().filter(amount=-record.amount).exists():
            pages["It is the gateway's payout"] = "payout"
        if record.is_counted_elsewhere:
            pages.clear()
        if record.state != Payment.State.OTHER:
            pages["Set aside"] = "set_aside"
        if copies.original_of(record):
            pages["Reverse the second posting"] = "reverse"
        return {label: admin_url(Payment, name, record.pk) for label, name in pages.items()}
