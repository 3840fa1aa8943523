"""A document with its PDF, its delivery and its ledger entries."""

from io import BytesIO
from typing import Any

from django import forms
from django.contrib import admin
from django.http import FileResponse, HttpRequest, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path
from django.utils import timezone

from billing.care.adjustments.buyers import correct_buyer
from billing.care.adjustments.checks import INVOICES
from billing.contracts.models import Customer
from billing.delivery.filenames import pdf_filename
from billing.delivery.ksef.models import Submission
from billing.delivery.models import Mail
from billing.delivery.operations import resend
from billing.delivery.pdf.pdfs import pdf_of
from billing.invoices.models import Document, Settlement
from billing.invoices.queries import documents
from billing.ledger.models import Entry
from billing.settlement import cancelling
from billing.settlement.models import Run
from foundation.errors import Refused
from foundation.staff.pages import admin_url, link, may, posted, record_url, require
from portal.staff.desk.forms import ResendForm
from portal.staff.desk.screen import desk_url
from portal.staff.invoices.documents import DocumentAdmin
from portal.staff.settlement.next_run import marks_of

admin.site.unregister(Document)


class CancelForm(forms.Form):
    reason = forms.CharField(
        max_length=300, widget=forms.TextInput({"size": 70}), help_text="In Polish: it is printed on the correction."
    )
    stop_billing = forms.BooleanField(
        required=False,
        initial=True,
        help_text="Issue nothing more for this contract until its stop is deleted. Otherwise the next run bills again.",
    )


@admin.register(Document)
class DocumentScreen(DocumentAdmin):
    list_display = [*DocumentAdmin.list_display, "pdf_link"]

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.pdf_view)
        return [
            path("<int:pk>/pdf/", view, name="invoices_document_pdf"),
            path("<int:pk>/cancel/", self.admin_site.admin_view(self.cancel_view), name="invoices_document_cancel"),
            path("<int:pk>/resend/", self.admin_site.admin_view(self.resend_view), name="invoices_document_resend"),
            path("<int:pk>/buyer/", self.admin_site.admin_view(self.buyer_view), name="invoices_document_buyer"),
            *super().get_urls(),
        ]

    def resend_view(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        require(self.has_view_permission(request) and may(request, "change", Mail))
        document = get_object_or_404(documents(), pk=pk)

        def send(form: ResendForm) -> Document:
            resend(document=document, on_paper=form.cleaned_data["way"] == "paper", now=timezone.now())
            return document

        email, address = document.customer.email or "nowhere, since there is no address", document.content.buyer.address
        return self.operation_page(
            request,
            ResendForm(posted(request)),
            send,
            title=f"Resend {document}",
            explanation=f"A mail goes to {email}. On paper it bears the address that it was issued with: {address}.",
            button="Resend",
            done="The copy is on its way.",
        )

    def cancel_view(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        require(self.has_view_permission(request) and may(request, "add", Run))
        settlement = get_object_or_404(Settlement, documents=pk)
        periods = "; ".join(str(document.settlement) for document in cancelling.falling_with(settlement))
        by, now = request.user.get_username(), timezone.now()
        return self.operation_page(
            request,
            CancelForm(posted(request)),
            lambda form: cancelling.cancel_invoice(settlement_id=settlement.pk, by=by, now=now, **form.cleaned_data),
            title=f"Cancel the invoice for {settlement}",
            explanation=f"Each period opens with what the last one left, so all of these are corrected to nothing: "
            f"{periods}. The customer gets the corrections in one mail. For a wrong reading, rate or date, "
            "correct that instead: the next run then corrects the bill.",
            button="Cancel the invoice",
            done="The invoice is cancelled.",
        )

    def buyer_view(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        require(self.has_view_permission(request) and may(request, "add", Run))
        invoice = get_object_or_404(documents(), pk=pk)
        return self.operation_page(
            request,
            forms.Form(posted(request)),
            lambda form: correct_buyer(invoice=invoice, now=timezone.now()),
            title=f"Correct the buyer's details on {invoice}",
            explanation=f"A VAT correction names the buyer as {invoice.customer.name}, {invoice.customer.address}, and "
            "changes no amount. For a wrong NIP, put it right on the customer and cancel the invoice instead.",
            button="Issue the correction",
            done="The correction is issued.",
        )

    def pdf_view(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        require(self.has_view_permission(request))
        document = get_object_or_404(documents(), pk=pk)
        try:
            return FileResponse(BytesIO(pdf_of(document)), as_attachment=True, filename=pdf_filename(document))
        except Refused as refusal:
            self.message_user(request, str(refusal), "error")
            return HttpResponseRedirect(record_url(document))

    @admin.display(description="file")
    def pdf_link(self, document: Document) -> str:
        return link(admin_url(Document, "pdf", document.pk), "PDF")

    def tools(self, request: HttpRequest, record: Document) -> dict[str, str]:
        ledger = {"Ledger": admin_url(Entry, "changelist", document=record.pk)} if may(request, "view", Entry) else {}
        may_cancel = record.settlement and record.settlement.is_live and may(request, "add", Run)
        cancel = {"Cancel the invoice": admin_url(Document, "cancel", record.pk)} if may_cancel else {}
        in_ksef = hasattr(record, "ksef") and may(request, "view", Submission)
        ksef = {"KSeF": record_url(record.ksef)} if in_ksef else {}
        pdf = {"Download the PDF": admin_url(Document, "pdf", record.pk)} if record.has_pdf else {}
        again = {"Resend": admin_url(Document, "resend", record.pk)} if pdf and may(request, "change", Mail) else {}
        desk = {"Service desk": desk_url(record.customer_id)} if may(request, "view", Customer) else {}
        may_correct = record.kind in INVOICES and may(request, "add", Run)
        buyer = {"Correct the buyer's details": admin_url(Document, "buyer", record.pk)} if may_correct else {}
        return {**pdf, **again, **desk, **ledger, **ksef, **buyer, **cancel}

    def panel_context(self, request: HttpRequest, record: Document) -> dict[str, Any]:
        same_period = documents().filter(settlement=record.settlement_id or 0).exclude(pk=record.pk)
        return {
            **(marks_of(record.contract, only=record.settlement_id) if record.settlement_id else {}),
            "same_period": same_period.order_by("revision"),
            "delivery": record.deliveries.filter(is_extra=False).select_related("mail", "print_file").first(),
        }
