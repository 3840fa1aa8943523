import logging
from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.exceptions import APIException
from rest_framework.request import Request
from rest_framework.response import Response

from billing.contracts.models import Customer
from billing.delivery.filenames import pdf_filename
from billing.delivery.ksef.queries import transfer_titles
from billing.delivery.pdf.pdfs import PdfLost, PdfNotReady, pdf_of
from billing.insight.balance import balance_of
from billing.invoices.models import Document
from billing.invoices.public_json import documents_json
from portal.api.customers.access import REFUSALS, CustomerEndpoint
from portal.api.customers.invoice_shapes import InvoiceSerializer
from portal.api.customers.paging import PageQuery, asked_in, page_of, paged
from portal.api.errors import ErrorSerializer
from portal.pages.queries import documents

logger = logging.getLogger(__name__)


class InvoicesQuery(PageQuery):
    contract = serializers.IntegerField(min_value=1, required=False, help_text="Only this contract's.")


class PdfUnavailable(APIException):
    status_code = status.HTTP_503_SERVICE_UNAVAILABLE
    default_code = "pdf_lost"
    default_detail = "This PDF is being restored. The invoice's figures can still be read."


class InvoiceEndpoint(CustomerEndpoint):
    @property
    def bills(self) -> QuerySet[Document]:
        return documents(self.contracts).filter(kind__in=Document.BILL_KINDS)

    def expanded(self, page: list[Document]) -> list[dict[str, Any]]:
        """A correction's lines are differences, so its whole chain is read."""
        related = Q(settlement__in={one.settlement_id for one in page}) | Q(pk__in=[one.pk for one in page])
        chains = Document.objects.filter(related).select_related("number")
        chains = chains.order_by("settlement_id", "revision")
        found, titles = {one["number"]: one for one in documents_json(chains)}, transfer_titles(chains)
        customers = Customer.objects.filter(pk__in={one.customer_id for one in page})
        accounts = {one.pk: balance_of(one, today=timezone.localdate()) for one in customers}
        owed = {one.pk: accounts[one.customer_id].on(one) for one in page}
        return [
            found[one.number.text]
            | {"id": one.pk, "contract": one.contract_id}
            | {"left_to_pay": owed[one.pk].left, "transfer_title": titles[one.pk]}
            | {"left_for_period": owed[one.pk].for_period, "overdue": accounts[one.customer_id].is_late_with(one)}
            | {"pdf": self.request.build_absolute_uri(reverse("api_invoice_pdf", args=[one.pk]))}
            for one in page
        ]


class InvoicesView(InvoiceEndpoint):
    @extend_schema("list_invoices", [InvoicesQuery], responses={200: page_of(InvoiceSerializer), **REFUSALS})
    def get(self, request: Request) -> Response:
        """Invoices, forecast invoices and corrections, the newest first."""
        asked, bills = asked_in(request, InvoicesQuery), self.bills.defer("content_json")
        if "contract" in asked:
            bills = bills.filter(contract=self.contract(asked["contract"]))
        return paged(request, bills, InvoiceSerializer, size=asked["page_size"], expand=self.expanded)


class InvoiceView(InvoiceEndpoint):
    @extend_schema("get_invoice", responses={200: InvoiceSerializer, **REFUSALS})
    def get(self, request: Request, document_id: int) -> Response:
        return Response(InvoiceSerializer(self.expanded([get_object_or_404(self.bills, pk=document_id)])[0]).data)


class InvoicePdfView(InvoiceEndpoint):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """`Accept: application/pdf` is right here, though a refusal is still JSON."""
        return super().perform_content_negotiation(request, force=True)

    @extend_schema(
        "get_invoice_pdf", responses={(200, "application/pdf"): OpenApiTypes.BINARY, 503: ErrorSerializer, **REFUSALS}
    )
    def get(self, request: Request, document_id: int) -> HttpResponse:
        document = get_object_or_404(self.bills, pk=document_id)
        try:
            response = HttpResponse(pdf_of(document), content_type="application/pdf")
        except PdfNotReady:
            raise PdfUnavailable("This PDF waits for its KSeF number.", "pdf_not_ready") from None
        except PdfLost as lost:
            logger.error("%s", lost)
            raise PdfUnavailable from None
        response["Content-Disposition"] = content_disposition_header(True, pdf_filename(document)) or "attachment"
        return response
