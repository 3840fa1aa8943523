"""A document with its PDF, its delivery and its ledger entries."""

from io import BytesIO
from typing import Any

from django.contrib import admin
from django.http import FileResponse, HttpRequest, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path

from billing.documents.pdfs import pdf_filename, pdf_of
from billing.invoices.admin import DocumentAdmin
from billing.invoices.models import Document
from billing.invoices.queries import documents
from billing.ledger.models import Entry
from foundation.errors import Refused
from foundation.staff.pages import admin_url, link, may, record_url, require

admin.site.unregister(Document)


@admin.register(Document)
class DocumentScreen(DocumentAdmin):
    list_display = [*DocumentAdmin.list_display, "pdf_link"]

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.pdf_view)
        return [path("<int:pk>/pdf/", view, name="invoices_document_pdf"), *super().get_urls()]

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
        return {"Download the PDF": admin_url(Document, "pdf", record.pk), **ledger}

    def panel_context(self, request: HttpRequest, record: Document) -> dict[str, Any]:
        same_period = documents().filter(settlement=record.settlement_id or 0).exclude(pk=record.pk)
        return {
            "same_period": same_period.order_by("revision"),
            "delivery": record.deliveries.filter(is_extra=False).select_related("mail", "print_file").first(),
        }
