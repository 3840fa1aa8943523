from collections.abc import Collection, Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods, require_safe

from billing.insight.offering.on_sale import offers_on_sale
from marketdata.queries import market
from portal.accounts.limits import rate_limited
from portal.pages.offers.forms import EligibilityForm
from portal.pages.offers.operations import receive_application
from portal.pages.offers.point_forms import ApplicationForm, ComparisonForm
from portal.pages.offers.results import results_for
from portal.pages.offers.uploading import uploads_in_memory
from portal.pages.outlook.ranking import ranked
from tariffs.catalogue.offers import Offer
from tariffs.outlook.comparison import compare
from tariffs.queries import catalogue


@sensitive_post_parameters()
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@rate_limited("eligibility")
def eligibility(request: HttpRequest) -> HttpResponse:
    """Answers are posted, though nothing changes, so that they stay out of logs and the browser's history."""
    today, published = timezone.localdate(), catalogue()
    offers = offers_on_sale(published, today=today)
    form = EligibilityForm(request.POST if request.method == "POST" else None, offers=offers)
    if not (offers and form.is_valid()):
        return render(request, "portal/offers/form.html", {"form": form, "sections": form.sections()})
    results = results_for(form.applicant(today=today), offers=offers, rates=published.rates, today=today)
    context = {
        "results": results,
        "carried": form.carried(),
        "open_fields": [field for field in form if field.name in results.missing],
        "sections": form.sections(without=results.missing),
    }
    return render(request, "portal/offers/results.html", context)


def _sent(request: HttpRequest) -> Any:
    """A form is first opened by a POST too, which brings the earlier answers."""
    return request.POST if request.POST.get("step") == "send" else None


def _earlier(request: HttpRequest, offers: Sequence[Offer]) -> EligibilityForm:
    """An answer that cannot be read counts as not given."""
    form = EligibilityForm(request.POST, offers=offers)
    form.full_clean()
    return form


def _stated(request: HttpRequest, names: Collection[str]) -> list[tuple[str, str]]:
    return [(name, request.POST.get(name, "")) for name in names]


@sensitive_post_parameters()
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@uploads_in_memory
@rate_limited("compare_offers")
def comparison(request: HttpRequest) -> HttpResponse:
    today, published = timezone.localdate(), catalogue()
    if not (offers := offers_on_sale(published, today=today)):
        return redirect("eligibility")
    earlier, sent = _earlier(request, offers), _sent(request)
    form = ComparisonForm(sent, request.FILES if sent else None, offers=offers, initial=request.POST.dict())
    carried = earlier.carried(without=form.fields)
    if not form.is_valid():
        return render(request, "portal/offers/upload.html", {"form": form, "carried": carried})
    compared = compare(
        terms=form.terms(today=today),
        is_signed=False,
        operator=form.cleaned_data["operator"],
        offers=offers,
        habits=form.habits,
        market=market(),
        catalogue=published,
        today=today,
    )
    ranking = ranked(compared, form.applicant(earlier.applicant(today=today)))
    context = {"ranking": ranking, "carried": carried + _stated(request, form.POINT)}
    return render(request, "portal/offers/comparison.html", context)


@sensitive_post_parameters()
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@rate_limited("apply")
def application(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    offers = offers_on_sale(catalogue(), today=today)
    chosen = dict(zip(("offer", "group", "prosumer_scheme"), request.POST.get("choice", "").split(), strict=False))
    earlier = _earlier(request, offers)
    form = ApplicationForm(_sent(request), offers=offers, initial=request.POST.dict() | chosen, today=today)
    if form.is_valid():
        receive_application(form.request(earlier.applicant(today=today)), now=timezone.now())
        return redirect("offer-applied")
    context = {"form": form, "carried": earlier.carried(without=form.fields)}
    return render(request, "portal/offers/application.html", context)


@require_safe
def applied(request: HttpRequest) -> HttpResponse:
    return render(request, "portal/offers/applied.html")
