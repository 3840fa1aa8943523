from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from billing.documents.pdfs import pdf_filename, pdf_of
from portal.pages import queries
from portal.pages.access import Contracts, customer_page

CONTRACTS_A_PAGE = 10
DOCUMENTS_A_PAGE = 24


@require_safe
@customer_page
def dashboard(request: HttpRequest, contracts: Contracts) -> HttpResponse:
    today = timezone.localdate()
    page = Paginator(queries.listed(contracts), CONTRACTS_A_PAGE).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "balances": queries.balances(contracts, today=today),
        "overviews": queries.overviews(list(page), today=today),
        "several_contracts": page.paginator.count > 1,
        "recent": queries.documents(contracts).defer("content_json")[:3],
    }
    return render(request, "portal/dashboard.html", context)


@require_safe
@customer_page
def invoices(request: HttpRequest, contracts: Contracts) -> HttpResponse:
    documents = queries.documents(contracts).defer("content_json")
    page = Paginator(documents, DOCUMENTS_A_PAGE).get_page(request.GET.get("page"))
    return render(request, "portal/invoices.html", {"page": page, "several_contracts": contracts.count() > 1})


@require_safe
@customer_page
def invoice(request: HttpRequest, contracts: Contracts, document_id: int) -> HttpResponse:
    document = get_object_or_404(queries.documents(contracts), pk=document_id)
    chain = queries.same_period(contracts, document)
    context = {
        "document": document,
        "statement": document.content.statement,
        "corrects": chain[0] if document.revision else None,
        "corrected_by": chain[-1] if chain[-1] != document else None,
    }
    return render(request, "portal/invoice.html", context)


@require_safe
@customer_page
def invoice_pdf(request: HttpRequest, contracts: Contracts, document_id: int) -> HttpResponse:
    document = get_object_or_404(queries.documents(contracts), pk=document_id)
    response = HttpResponse(pdf_of(document), content_type="application/pdf")
    response["Content-Disposition"] = content_disposition_header(True, pdf_filename(document)) or "attachment"
    return response


@require_safe
@customer_page
def storage(request: HttpRequest, contracts: Contracts) -> HttpResponse:
    page = Paginator(queries.listed(contracts), CONTRACTS_A_PAGE).get_page(request.GET.get("page"))
    histories = queries.storage_histories(list(page))
    overviews = queries.overviews(list(page), today=timezone.localdate())
    context = {"page": page, "storages": [(one, histories.get(one.contract.pk, [])) for one in overviews]}
    return render(request, "portal/storage.html", context)


@require_safe
@customer_page
def account(request: HttpRequest, contracts: Contracts) -> HttpResponse:
    return render(request, "portal/account.html", {"customers": queries.customers(contracts)})
