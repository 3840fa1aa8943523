"""Statements, the queue of payments, and refunds."""

from collections.abc import Callable
from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.core.paginator import Paginator
from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.http import content_disposition_header

from billing.payments import assigning, copies, refunds, repeats
from billing.payments.identity import are_alike
from billing.payments.models import BankStatement, LumpSum, Payment, Refund, RefundFile, Repeat
from foundation.staff.pages import OperatedAdmin, ReadOnlyAdmin, admin_url, may, posted, require
from portal.staff.columns import figure_column, link_column, money
from portal.staff.payments.forms import AssignForm, CloseRefundForm, RefundForm

_Model = TypeVar("_Model", bound=Model)
_STAGES = {
    "ordered": ("Waiting for a file", Q(file=None, paid_by=None, cancelled_date=None)),
    "filed": ("In a file", Q(file__isnull=False, paid_by=None, cancelled_date=None)),
    "paid": ("Paid", Q(paid_by__isnull=False)),
    "cancelled": ("Cancelled", Q(cancelled_date__isnull=False)),
}


def _pages(screen: admin.ModelAdmin[_Model], action: str, *views: Callable[..., HttpResponse]) -> list[URLPattern]:
    """A record's further pages, named after their views, for those who may do `action` to it."""

    def page(request: HttpRequest, pk: int, view: Callable[..., HttpResponse]) -> HttpResponse:
        require(may(request, action, screen.model))
        return view(request, get_object_or_404(screen.model, pk=pk))

    guarded, prefix = screen.admin_site.admin_view(page), f"payments_{screen.opts.model_name}"
    return [path(f"<int:pk>/{one.__name__}/", guarded, {"view": one}, f"{prefix}_{one.__name__}") for one in views]


def _signed(request: HttpRequest) -> dict[str, Any]:
    return {"by": request.user.get_username(), "today": timezone.localdate()}


def _balance(grosze: int | None) -> str:
    return "–" if grosze is None else money(grosze)


def _described(line: Payment | Repeat) -> str:
    return f"{money(line.amount)} on {line.booked_date}, {line.party_name or 'no name'}: “{line.title}”."


@admin.register(BankStatement)
class StatementAdmin(ReadOnlyAdmin[BankStatement]):
    columns = ["reference", "account", "first_date", "last_date", "opening_zl", "closing_zl", "layout"]
    list_display = [*columns]
    fields = [*columns, "file_name", "imported_by", "imported_at"]
    ordering = ["-last_date", "-pk"]

    opening_zl = figure_column("opening", "opening balance", _balance)
    closing_zl = figure_column("closing", "closing balance", _balance)

    def tools(self, request: HttpRequest, record: BankStatement) -> dict[str, str]:
        lists = {"Its payments": Payment, "Its overlapping lines": Repeat}
        return {name: admin_url(model, "changelist", statement__id__exact=record.pk) for name, model in lists.items()}


@admin.register(Payment)
class PaymentAdmin(ReadOnlyAdmin[Payment]):
    panel = "admin/staff/payments/payment.html"
    columns = ["booked_date", "amount_zl", "party_name", "title", "state", "customer_link"]
    list_display = [*columns]
    fields = [*columns, "matched_by", "party_account", "paid_to", "bank_reference", "is_reversal"]
    fields += ["reverses", "statement"]
    list_select_related = ["customer"]
    list_filter = ["state", "is_reversal", "booked_date"]
    search_fields = ["title", "party_name", "=party_account", "customer__name"]
    search_help_text = "Words of the title, a name or the payer's account."
    ordering = ["-pk"]
    show_full_result_count = False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Payment]:
        """With those of no customer, the list would be the seller's bank statement."""
        sees_all = may(request, "view", BankStatement) or may(request, "change", Payment)
        return super().get_queryset(request).filter(Q() if sees_all else Q(customer__isnull=False))

    amount_zl = figure_column("amount", "amount")
    customer_link = link_column("customer", "customer")

    def get_urls(self) -> list[URLPattern]:
        return [
            *_pages(self, "change", self.assign, self.set_aside, self.close_refund, self.reverse),
            *super().get_urls(),
        ]

    def panel_context(self, request: HttpRequest, record: Payment) -> dict[str, Any]:
        return {"twin": copies.original_of(record)}

    def tools(self, request: HttpRequest, record: Payment) -> dict[str, str]:
        if not may(request, "change", Payment) or record.state == Payment.State.REFUND:
            return {}
        pages = {"Move to another customer" if record.customer_id else "Assign to a customer": "assign"}
        if record.state != Payment.State.OTHER:
            pages["Set aside"] = "set_aside"
        if record.amount < 0 and not record.is_reversal:
            pages["It pays a refund"] = "close_refund"
        if copies.original_of(record):
            pages["Reverse the second posting"] = "reverse"
        return {label: admin_url(Payment, page, record.pk) for label, page in pages.items()}

    def assign(self, request: HttpRequest, payment: Payment) -> HttpResponse:
        return self.operation_page(
            request,
            AssignForm(posted(request)),
            lambda form: assigning.assign(payment=payment, **form.cleaned_data, **_signed(request)),
            title="Assign a payment",
            explanation=f"{_described(payment)} It counts as paid on the day that the bank booked it.",
            button="Assign",
            done="The payment is assigned.",
        )

    def set_aside(self, request: HttpRequest, payment: Payment) -> HttpResponse:
        return self.operation_page(
            request,
            forms.Form(posted(request)),
            lambda form: assigning.set_aside(payment=payment, **_signed(request)),
            title="Set a payment aside",
            explanation=f"{_described(payment)} It will count for no customer. You can still assign it later.",
            button="Set aside",
            done="The payment is set aside.",
        )

    def close_refund(self, request: HttpRequest, payment: Payment) -> HttpResponse:
        return self.operation_page(
            request,
            CloseRefundForm(posted(request), payment=payment),
            lambda form: assigning.close_refund(payment=payment, **form.cleaned_data, **_signed(request)),
            title="Close a refund",
            explanation=f"{_described(payment)} The unpaid refunds of this amount are listed.",
            button="Close the refund",
            done="The refund is paid.",
        )

    def reverse(self, request: HttpRequest, payment: Payment) -> HttpResponse:
        return self.operation_page(
            request,
            forms.Form(posted(request)),
            lambda form: copies.reverse_copy(payment=payment, **_signed(request)),
            title="Reverse a transfer posted twice",
            explanation=f"{_described(payment)} New entries, dated today, undo this posting. The other one stays.",
            button="Reverse",
            done="The second posting is reversed.",
        )


@admin.register(Repeat)
class RepeatAdmin(ReadOnlyAdmin[Repeat]):
    panel = "admin/staff/payments/repeat.html"
    columns = ["booked_date", "amount_zl", "party_name", "title", "state"]
    list_display = [*columns]
    fields = [*columns, "party_account", "paid_to", "bank_reference", "statement", "payment", "decided_by"]
    list_filter = ["state", "booked_date"]
    ordering = ["-pk"]
    show_full_result_count = False

    amount_zl = figure_column("amount", "amount")

    def get_urls(self) -> list[URLPattern]:
        return [*_pages(self, "change", self.post_as_new, self.dismiss), *super().get_urls()]

    def panel_context(self, request: HttpRequest, record: Repeat) -> dict[str, Any]:
        days = (record.booked_date - LumpSum.LATEST, record.booked_date + LumpSum.LATEST)
        alike = Payment.objects.filter(booked_date__range=days, amount=record.amount).select_related("statement")
        return {"alike": sorted(alike, key=lambda one: (not are_alike(one, record), one.booked_date))[:20]}

    def tools(self, request: HttpRequest, record: Repeat) -> dict[str, str]:
        pages = {"It is a further transfer": "post_as_new"} if record.can_be_posted else {}
        if record.state == Repeat.State.ASKED:
            pages["It is a repeat"] = "dismiss"
        allowed = pages if may(request, "change", Repeat) else {}
        return {label: admin_url(Repeat, page, record.pk) for label, page in allowed.items()}

    def post_as_new(self, request: HttpRequest, line: Repeat) -> HttpResponse:
        return self.operation_page(
            request,
            forms.Form(posted(request)),
            lambda form: repeats.decide(repeat=line, is_new=True, **_signed(request)),
            title="Post a further transfer",
            explanation=f"{_described(line)} It will be matched and posted like any other payment.",
            button="Post it",
            done="The transfer is posted.",
        )

    def dismiss(self, request: HttpRequest, line: Repeat) -> HttpResponse:
        return self.operation_page(
            request,
            forms.Form(posted(request)),
            lambda form: repeats.decide(repeat=line, is_new=False, **_signed(request)),
            title="Mark a line as a repeat",
            explanation=f"{_described(line)} Nothing will be posted, unless a later statement proves it a new one.",
            button="It is a repeat",
            done="The line is marked as a repeat.",
        )


class StageFilter(admin.SimpleListFilter):
    title = parameter_name = "stage"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(code, label) for code, (label, _) in _STAGES.items()]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Refund]) -> QuerySet[Refund]:
        stage = _STAGES.get(self.value() or "")
        return queryset.filter(stage[1]) if stage else queryset


@admin.register(Refund)
class RefundAdmin(OperatedAdmin[Refund]):
    change_list_template = "admin/staff/payments/refunds.html"
    columns = ["reference", "customer_link", "amount_zl", "ordered_date", "stage"]
    list_display = [*columns]
    fields = [*columns, "to_account", "ordered_by", "file", "paid_by", "cancelled_date"]
    list_select_related = ["customer"]
    list_filter = [StageFilter]
    search_fields = ["customer__name", "=to_account"]

    amount_zl = figure_column("amount", "amount")
    customer_link = link_column("customer", "customer")

    def stage(self, refund: Refund) -> str:
        reached = (("cancelled", refund.cancelled_date), ("paid", refund.paid_by_id), ("filed", refund.file_id))
        return _STAGES[next((code for code, mark in reached if mark), "ordered")][0]

    def get_urls(self) -> list[URLPattern]:
        overpaid = path("overpaid/", self.admin_site.admin_view(self.overpaid), name="payments_refund_overpaid")
        return [overpaid, *_pages(self, "change", self.cancel), *super().get_urls()]

    def tools(self, request: HttpRequest, record: Refund) -> dict[str, str]:
        is_open = not record.paid_by_id and not record.cancelled_date
        return {"Cancel": admin_url(Refund, "cancel", record.pk)} if is_open and may(request, "change", Refund) else {}

    def overpaid(self, request: HttpRequest) -> HttpResponse:
        require(self.has_view_permission(request))
        page = Paginator(refunds.overpaid_customers(), 100).get_page(request.GET.get("page"))
        context = {"opts": self.opts, "title": "Customers with money in their favour", "page": page}
        return TemplateResponse(
            request, "admin/staff/payments/overpaid.html", self.admin_site.each_context(request) | context
        )

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(self.has_add_permission(request))
        return self.operation_page(
            request,
            RefundForm(posted(request), initial={name: request.GET.get(name) for name in ("customer", "amount")}),
            lambda form: refunds.order_refund(**form.cleaned_data, **_signed(request)),
            title="Order a refund",
            explanation="The amount leaves the customer's balance now, and goes into the next file for the bank.",
            button="Order the refund",
            done="The refund is ordered.",
        )

    def cancel(self, request: HttpRequest, refund: Refund) -> HttpResponse:
        caution = " It is already in a file: cancel it only if the bank will not pay it." if refund.file_id else ""
        return self.operation_page(
            request,
            forms.Form(posted(request)),
            lambda form: refunds.cancel_refund(refund=refund, today=timezone.localdate()),
            title=f"Cancel refund {refund.reference}",
            explanation=f"{money(refund.amount)} goes back to the balance of {refund.customer}.{caution}",
            button="Cancel the refund",
            done="The refund is cancelled.",
        )


@admin.register(RefundFile)
class RefundFileAdmin(OperatedAdmin[RefundFile]):
    list_display = ["__str__", "made_at", "made_by"]
    fields = ["made_at", "made_by"]

    def get_urls(self) -> list[URLPattern]:
        return [*_pages(self, "add", self.download), *super().get_urls()]

    def tools(self, request: HttpRequest, record: RefundFile) -> dict[str, str]:
        download = {"Download": admin_url(RefundFile, "download", record.pk)} if may(request, "add", RefundFile) else {}
        return download | {"Its refunds": admin_url(Refund, "changelist", file__id__exact=record.pk)}

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(self.has_add_permission(request))
        covered, uncovered = refunds.waiting_refunds()
        amounts = [refund.amount for refund in covered]
        return self.operation_page(
            request,
            forms.Form(posted(request)),
            lambda form: refunds.make_refund_file(by=request.user.get_username(), now=timezone.now()),
            title="Make a file for the bank",
            explanation=f"Refunds waiting: {len(amounts)}, for {money(sum(amounts))}. Each goes into one file only. "
            + refunds.left_out(uncovered),
            button="Make the file",
            done="The file is ready to download.",
        )

    def download(self, request: HttpRequest, file: RefundFile) -> HttpResponse:
        response = HttpResponse(file.content, content_type="application/xml")
        response["Content-Disposition"] = content_disposition_header(True, f"refunds-{file.pk}.xml") or "attachment"
        return response
