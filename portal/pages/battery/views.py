from collections.abc import Callable
from datetime import date

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_safe

from billing.battery.plans import set_reserve
from billing.battery.statements import NoBatteryStatement, statement_csv, statement_pdf
from billing.insight.overview import current_of
from billing.invoices.models import Document
from marketdata.periods import DAY, Period
from portal.pages import queries as pages
from portal.pages.access import Contracts, customer_page
from portal.pages.battery.access import battery_page
from portal.pages.battery.forms import ReserveForm
from portal.pages.battery.intervals import draw_day
from portal.pages.battery.measured import measure
from portal.pages.battery.planned import planned_days
from portal.pages.battery.queries import Service, served_ids, services
from portal.pages.queries import CONTRACTS_A_PAGE


@require_safe
@customer_page
def batteries(request: HttpRequest, contracts: Contracts) -> HttpResponse:
    served = pages.listed(contracts.filter(pk__in=served_ids(contracts)))
    page = Paginator(served, CONTRACTS_A_PAGE).get_page(request.GET.get("page"))
    found = services(list(page), now=timezone.now())
    if found and page.paginator.count == 1:
        return _plan_page(request, found[0])
    return render(request, "portal/battery/list.html", {"page": page, "services": found})


@require_safe
@battery_page
def plan(request: HttpRequest, service: Service) -> HttpResponse:
    return _plan_page(request, service)


def _plan_page(request: HttpRequest, service: Service) -> HttpResponse:
    return render(request, "portal/battery/plan.html", {"service": service, "days": planned_days(service)})


def _chosen(service: Service, text: str | None, around: Callable[[date], Period]) -> tuple[Period, dict[str, object]]:
    """The chosen days, by default the latest, cut to the service's own; and a day of each neighbour."""
    own = service.days
    if own is None:
        raise Http404
    try:
        days = around(date.fromisoformat(text) if text else own.last).overlap(own)
    except (ValueError, OverflowError):
        days = None
    if days is None:
        raise Http404
    neighbours = {"earlier": days.start - DAY, "later": days.end}
    return days, {"service": service, "days": days} | {name: day for name, day in neighbours.items() if day in own}


@require_safe
@battery_page
def earnings(request: HttpRequest, service: Service) -> HttpResponse:
    if service.days is None:
        return render(request, "portal/battery/earnings.html", {"service": service})
    month = request.GET.get("month")
    days, context = _chosen(service, month and f"{month}-01", Period.month_of)
    measured = measure(service, days)
    billed = [one for one in _settled(service) if one.settlement and one.settlement.period.overlap(days)]
    context |= {"measured": measured, "drawing": measured.drawing(), "billed": billed}
    context["is_running"] = not any(one.settlement and days.last in one.settlement.period for one in billed)
    if not billed and measured.profit is not None and service.agreement.terms_on(days.last).cycle_months == 1:
        context["share_so_far"] = measured.share(service.rule_on(days.last))
    return render(request, "portal/battery/earnings.html", context)


@require_safe
@battery_page
def day(request: HttpRequest, service: Service) -> HttpResponse:
    days, context = _chosen(service, request.GET.get("date"), lambda one: Period.through(one, one))
    if not service.serves(days.start):
        raise Http404
    measured = measure(service, days)
    intervals = measured.intervals()
    drawing = draw_day(intervals, title=gettext("What the battery did, against exchange prices"), now=service.now)
    context |= {"measured": measured, "intervals": intervals, "drawing": drawing}
    return render(request, "portal/battery/day.html", context)


def _settled(service: Service) -> list[Document]:
    return pages.histories([service.contract], of="battery").get(service.contract.pk, [])


@require_safe
@battery_page
def wallet(request: HttpRequest, service: Service) -> HttpResponse:
    overview = current_of(service.contract, today=service.today)
    context = {"service": service, "overview": overview, "history": _settled(service)}
    return render(request, "portal/battery/wallet.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
@battery_page
def reserve(request: HttpRequest, service: Service) -> HttpResponse:
    form = None
    if service.battery and service.is_active:
        posted = request.POST if request.method == "POST" else None
        form = ReserveForm(posted, initial={"percent": service.battery.reserve_percent})
        if form.is_valid():
            set_reserve(contract_id=service.contract.pk, percent=form.cleaned_data["percent"], now=service.now)
            messages.success(request, gettext("Your reserve is saved, and the plan takes it into account."))
            return redirect("battery_reserve", service.contract.pk)
    return render(request, "portal/battery/reserve.html", {"service": service, "form": form})


_FORMATS = {"pdf": (statement_pdf, "application/pdf"), "csv": (statement_csv, "text/csv; charset=utf-8")}


@require_safe
@customer_page
def statement(request: HttpRequest, contracts: Contracts, document_id: int, extension: str) -> HttpResponse:
    document = get_object_or_404(pages.documents(contracts), pk=document_id)
    write, content_type = _FORMATS[extension]
    try:
        response = HttpResponse(write(document), content_type=content_type)
    except NoBatteryStatement:
        raise Http404 from None
    name = f"bateria-{document.number.text.replace('/', '-')}.{extension}"
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response
