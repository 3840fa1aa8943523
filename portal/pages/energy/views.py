from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import get_language
from django.views.decorators.http import require_safe

from billing.contracts.models import Contract
from billing.insight.supply import supply_of
from billing.presentation.wording import Wording
from marketdata.periods import Period
from portal.pages import queries
from portal.pages.access import Contracts, customer_page
from portal.pages.battery.queries import served_ids
from portal.pages.energy.choice import Choice, choose
from portal.pages.energy.downloads import spreadsheet
from portal.pages.energy.page import energy_page
from portal.pages.energy.report import Report, report_of


def _chosen_contract(request: HttpRequest, supplied: list[Contract]) -> Contract | None:
    asked = request.GET.get("contract", "")
    found = next((one for one in supplied if asked in ("", str(one.pk))), None)
    if asked and found is None:
        raise Http404
    return found


def _asked_for(request: HttpRequest, contract: Contract | None) -> tuple[Report, Choice] | None:
    supply = supply_of(contract) if contract else None
    last = supply.last_read_date() if supply else None
    if supply is None or last is None:
        return None
    read = Period.through(supply.agreement.start, last)
    choice = choose(scale=request.GET.get("view", ""), day=request.GET.get("date", ""), read=read)
    report = report_of(supply, choice.days)
    return (report, choice) if report else None


@require_safe
@customer_page
def energy(request: HttpRequest, contracts: Contracts) -> HttpResponse:
    supplied = queries.supplied(contracts)
    contract = _chosen_contract(request, supplied)
    context: dict[str, object] = {"supplied": supplied, "contract": contract}
    context |= {"own_contracts": supplied, "batteries": served_ids(supplied)}
    if asked := _asked_for(request, contract):
        before_balancing = request.GET.get("balancing") == "before"
        context |= energy_page(*asked, Wording(get_language()), before_balancing=before_balancing)
    return render(request, "portal/energy/page.html", context)


@require_safe
@customer_page
def download(request: HttpRequest, contracts: Contracts) -> HttpResponse:
    asked = _asked_for(request, _chosen_contract(request, queries.supplied(contracts)))
    if asked is None:
        raise Http404
    return spreadsheet(asked[0], csv_of=request.GET.get("csv", ""))
