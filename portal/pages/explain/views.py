from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import get_language
from django.views.decorators.http import require_safe

from billing.insight.behind import behind
from billing.invoices.difference import difference
from billing.invoices.models import Document
from billing.presentation.wording import Wording
from marketdata.periods import Period
from portal.pages import queries
from portal.pages.access import Contracts, customer_page
from portal.pages.energy import rows
from portal.pages.energy.choice import choose
from portal.pages.energy.downloads import spreadsheet
from portal.pages.energy.report import Report, report_of
from portal.pages.explain.causes import corrected_figures, parts
from portal.pages.explain.entries import entries
from tariffs.engine.statement import Statement


def _bill(contracts: Contracts, document_id: int) -> tuple[Document, Statement]:
    document = get_object_or_404(queries.documents(contracts), pk=document_id)
    # A forecast has no days behind it; its own page says what it rests on.
    if document.content.statement is None or document.content.statement.forecast:
        raise Http404
    return document, document.content.statement


def _as_billed(document: Document, days: Period) -> Report:
    found = behind(document)
    report = report_of(found.supply, days, version=found.data_version) if found else None
    if report is None:
        raise Http404
    return report


@require_safe
@customer_page
def lines(request: HttpRequest, contracts: Contracts, document_id: int) -> HttpResponse:
    document, statement = _bill(contracts, document_id)
    found, latest = behind(document), queries.same_period(contracts, document)[-1]
    context = {
        "document": document,
        "statement": statement,
        "has_days": found is not None,
        "corrected_by": latest if latest != document else None,
        "entries": entries(statement, found, Wording(get_language()), operator=document.content.operator_name),
    }
    return render(request, "portal/explain/lines.html", context)


@require_safe
@customer_page
def hours(request: HttpRequest, contracts: Contracts, document_id: int) -> HttpResponse:
    document, statement = _bill(contracts, document_id)
    choice = choose(scale="day", day=request.GET.get("date", ""), read=statement.period)
    report, say = _as_billed(document, choice.days), Wording(get_language())
    by_hour, finest = (
        rows.table_body(rows.interval_rows(report, intervals, say), say, priced=report.prices is not None)
        for intervals in (report.energy.by_hour(), report.energy.by_interval())
    )
    context = {"document": document, "statement": statement, "choice": choice, "report": report, "table": by_hour}
    context |= {"total": report.energy.total(), "quarters": finest if finest != by_hour else None}
    return render(request, "portal/explain/hours.html", context)


@require_safe
@customer_page
def download(request: HttpRequest, contracts: Contracts, document_id: int) -> HttpResponse:
    document, statement = _bill(contracts, document_id)
    return spreadsheet(_as_billed(document, statement.period), csv_of=request.GET.get("csv", ""))


@require_safe
@customer_page
def change(request: HttpRequest, contracts: Contracts, document_id: int) -> HttpResponse:
    document, statement = _bill(contracts, document_id)
    context: dict[str, object] = {"document": document, "statement": statement}
    if document.revision:
        previous = queries.documents(contracts).get(settlement=document.settlement_id, revision=document.revision - 1)
        before = previous.content.statement
        context |= {"previous": previous, "before": before, "lines": difference(before, statement).lines}
        context |= {
            "totals": corrected_figures(before and before.invoiced, statement.invoiced, Wording(get_language()))
        }
        return render(request, "portal/explain/correction.html", context)
    earlier = queries.bill_before(contracts, document)
    if earlier and (before := earlier.content.statement):
        context |= {"earlier": earlier, "before": before, "difference": statement.due - before.due}
        context |= {"parts": parts(before, statement, Wording(get_language()))}
    return render(request, "portal/explain/change.html", context)
