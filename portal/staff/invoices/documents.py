"""Issued documents. `portal.staff` adds their PDFs, delivery and ledger entries."""

from django.contrib import admin

from billing.invoices.models import Document
from foundation.staff.pages import ReadOnlyAdmin
from portal.staff.columns import figure_column, link_column


@admin.register(Document)
class DocumentAdmin(ReadOnlyAdmin[Document]):
    list_title = "Invoices and letters"
    list_display = ["document_number", "customer_link", "period", "issue_date", "gross_zl", "due_zl"]
    fieldsets = [(None, {"fields": []})]
    list_select_related = ["number", "settlement", "customer"]
    list_filter = ["kind", "topic", "issue_date"]
    search_fields = ["number__text", "customer__name", "customer__email", "^contract__point__ppe"]
    search_help_text = "Number, name, email or PPE."
    show_full_result_count = False
    panel = "admin/staff/document.html"

    customer_link = link_column("customer", "customer")
    gross_zl = figure_column("gross", "gross")
    due_zl = figure_column("due", "due")

    @admin.display(description="number", ordering="pk")
    def document_number(self, document: Document) -> str:
        return document.number.text

    @admin.display(description="period or topic")
    def period(self, document: Document) -> str:
        return str(document.settlement or document.topic.replace("_", " "))
