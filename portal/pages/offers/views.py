"""Finding an offer. Answers are posted and then kept in a cookie, so that they stay out of logs and addresses."""

from collections.abc import Sequence

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods, require_safe

from billing.insight.offering.on_sale import offers_on_sale
from marketdata.queries import market
from portal.accounts.limits import rate_limited
from portal.pages.offers import remembered
from portal.pages.offers.forms import EligibilityForm
from portal.pages.offers.point_forms import ComparisonForm
from portal.pages.offers.results import results_for
from portal.pages.offers.uploading import uploads_in_memory
from portal.pages.outlook.ranking import ranked
from tariffs.catalogue.offers import Offer
from tariffs.eligibility.applicant import Applicant
from tariffs.outlook.comparison import Comparison, compare
from tariffs.queries import catalogue


def typed_in(form: forms.Form) -> dict[str, str]:
    return {name: form.data.get(name, "").strip() for name in form.fields}


def _earlier(request: HttpRequest, offers: Sequence[Offer]) -> EligibilityForm:
    """An answer that cannot be read counts as not given."""
    form = EligibilityForm(remembered.answers(request), offers=offers)
    form.full_clean()
    form.errors.clear()
    return form


@sensitive_post_parameters()
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@rate_limited("eligibility")
def eligibility(request: HttpRequest) -> HttpResponse:
    offers = offers_on_sale(catalogue(), today=timezone.localdate())
    sent = request.POST if request.method == "POST" else None
    form = EligibilityForm(sent, offers=offers, initial=remembered.answers(request))
    if not (offers and form.is_valid()):
        return render(request, "portal/offers/form.html", {"form": form, "sections": form.sections()})
    response = redirect("offer-results")
    remembered.keep_answers(request, response, typed_in(form))
    return response


@never_cache
@require_safe
def results(request: HttpRequest) -> HttpResponse:
    today, published = timezone.localdate(), catalogue()
    if not (offers := offers_on_sale(published, today=today)):
        return redirect("eligibility")
    form = _earlier(request, offers)
    found = results_for(form.applicant(today=today), offers=offers, rates=published.rates, today=today)
    context = {
        "results": found,
        "open_fields": [field for field in form if field.name in found.missing],
        "sections": form.sections(without=found.missing),
    }
    return render(request, "portal/offers/results.html", context)


@sensitive_post_parameters()
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@uploads_in_memory
@rate_limited("compare_offers")
def comparison(request: HttpRequest) -> HttpResponse:
    today, published = timezone.localdate(), catalogue()
    if not (offers := offers_on_sale(published, today=today)):
        return redirect("eligibility")
    sent = request.POST or None
    form = ComparisonForm(sent, request.FILES if sent else None, offers=offers, initial=remembered.answers(request))
    if not form.is_valid():
        return render(request, "portal/offers/upload.html", {"form": form})
    result = compare(
        terms=form.terms(today=today),
        is_signed=False,
        operator=form.cleaned_data["operator"],
        offers=offers,
        habits=form.habits,
        market=market(),
        catalogue=published,
        today=today,
    )
    response: HttpResponse = redirect("offer-compared")
    if not remembered.keep_comparison(response, result):
        response = _ranking_page(request, result, form.applicant(_earlier(request, offers).applicant(today=today)))
    remembered.keep_answers(request, response, {name: typed_in(form)[name] for name in form.POINT})
    return response


@never_cache
@require_safe
def compared(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    offers = offers_on_sale(catalogue(), today=today)
    if (result := remembered.comparison(request, offers)) is None:
        return redirect("offer-comparison")
    return _ranking_page(request, result, _earlier(request, offers).applicant(today=today))


def _ranking_page(request: HttpRequest, result: Comparison, applicant: Applicant) -> HttpResponse:
    return render(request, "portal/offers/comparison.html", {"ranking": ranked(result, applicant)})
