"""From an offer's card to an order, and the page on which the applicant confirms and follows it."""

from collections.abc import Mapping
from typing import Any

import msgspec
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods, require_safe

from billing.contracts.queries import seller
from billing.delivery.pdf import files
from billing.insight.offering.on_sale import offers_on_sale
from billing.lifecycle import progress
from billing.lifecycle.models import GeneralTerms
from billing.lifecycle.orders import TooManyOrders, live_orders
from billing.lifecycle.pack.information import BUTTON
from billing.lifecycle.pack.papers import withdrawal_form
from billing.market.details import is_on
from marketdata.periods import DAY
from portal.accounts.limits import rate_limited
from portal.pages.offers import remembered
from portal.pages.offers.application_form import ApplicationForm
from portal.pages.offers.operations import Request, confirm_order
from portal.pages.offers.review import Review, review_of, stated
from portal.pages.offers.views import typed_in
from portal.pages.switch_forms import SwitchForm
from tariffs.queries import catalogue, offer_of

_ORDER = "order"


def _form(typed: Mapping[str, Any], *, is_sent: bool) -> ApplicationForm | None:
    """None where the offer is not on sale."""
    today = timezone.localdate()
    offers = offers_on_sale(catalogue(), today=today)
    if (offer := next((one for one in offers if one.code == typed.get("offer")), None)) is None:
        return None
    return ApplicationForm(typed if is_sent else None, offer=offer, offers=offers, initial=typed, today=today)


def _form_page(request: HttpRequest, form: ApplicationForm | None) -> HttpResponse:
    offers = offers_on_sale(catalogue(), today=timezone.localdate())
    return render(request, "portal/offers/application.html", {"form": form, "offers": offers})


@sensitive_post_parameters()
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@rate_limited("apply")
def application(request: HttpRequest) -> HttpResponse:
    if request.POST.get("step") != "send":
        choice = request.GET.get("choice") or request.POST.get("choice", "")
        chosen = dict(zip(("offer", "group", "prosumer_scheme"), choice.split(), strict=False))
        return _form_page(request, _form(remembered.answers(request) | request.POST.dict() | chosen, is_sent=False))
    form = _form(request.POST.dict(), is_sent=True)
    if not (form and form.is_valid()):
        return _form_page(request, form)
    response: HttpResponse = redirect("offer-review")
    return response if remembered.keep_answers(request, response, typed_in(form)) else _review_page(request, form)


@sensitive_post_parameters()
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@rate_limited("apply")
def review(request: HttpRequest) -> HttpResponse:
    """The page carries what it showed, so that another tab or a new price cannot change what is ordered."""
    typed, digest = remembered.opened(_ORDER, request.POST.get(_ORDER, "")) or (remembered.answers(request), None)
    form = _form(typed, is_sent=True)
    if not (form and form.is_valid()):
        return _form_page(request, form)
    if request.method != "POST":
        return _review_page(request, form)
    shown = review_of(form.request(), form.offer, today=timezone.localdate())
    if digest != shown.digest:
        return _review_page(
            request, form, problem=_("Something has changed since you opened this page. Read it again.")
        )
    if shown.information and not request.POST.get("accepts"):
        return _review_page(request, form, problem=_("To order, confirm that you have read and accept the terms."))
    free_from = timezone.localdate() + (form.offer.life.withdrawal_days + 1) * DAY
    if shown.may_ask_early_supply and shown.request.start_date < free_from and not request.POST.get("early_supply"):
        problem = _("Your first day falls within your time to withdraw. Ask for supply sooner, or choose a later day.")
        return _review_page(request, form, problem=problem)
    if (switch := _switch_form(request, shown)) and not switch.is_valid():
        return _review_page(request, form, problem=_("Correct the answer that is marked below."))
    details = switch.details(today=timezone.localdate()) if switch else {}
    try:
        shown.place(
            asks_early_supply=bool(request.POST.get("early_supply")), switch_details=details, now=timezone.now()
        )
    except TooManyOrders:
        problem = _("We have already sent several links to this address today. Open one of them, or try tomorrow.")
        return _review_page(request, form, problem=problem)
    response = redirect("offer-applied")
    remembered.forget(response)
    return response


def _switch_form(request: HttpRequest, shown: Review) -> SwitchForm | None:
    """It is on the last page, so that a PESEL is never in a cookie."""
    if not (shown.information and is_on()):
        return None
    return SwitchForm(request.POST if request.method == "POST" else None, kind=shown.request.customer_type)


def _review_page(request: HttpRequest, form: ApplicationForm, *, problem: str = "") -> HttpResponse:
    shown = review_of(form.request(), form.offer, today=timezone.localdate())
    context = {
        "review": shown,
        "offer": form.offer,
        "stated": stated(shown.request),
        "questions": form.verdict.questions,
        "sealed": remembered.sealed(_ORDER, [typed_in(form), shown.digest]),
        "withdrawal_form": withdrawal_form(seller()) if shown.may_ask_early_supply else None,
        "switch": _switch_form(request, shown),
        "button": BUTTON,
        "problem": problem,
    }
    return render(request, "portal/offers/review.html", context)


@require_safe
def applied(request: HttpRequest) -> HttpResponse:
    return render(request, "portal/offers/applied.html", {"days": progress.CONFIRM_WITHIN_DAYS})


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@rate_limited("order", reads=True)
def order(request: HttpRequest, token: str) -> HttpResponse:
    """Opening the link confirms nothing, since mail scanners open links too."""
    if (found := live_orders(now=timezone.now()).filter(token=token).first()) is None:
        return render(request, "portal/offers/order_gone.html", {"days": progress.CONFIRM_WITHIN_DAYS}, status=404)
    if request.method == "POST":
        confirm_order(found, now=timezone.now())
        messages.success(request, _("Thank you. We have your application."))
        return redirect("offer-order", token)
    context = {
        "order": found,
        "offer": offer_of(found.offer),
        "stated": stated(msgspec.convert(found.details, Request)),
        "stages": progress.stages(found),
    }
    return render(request, "portal/offers/order.html", context)


@require_safe
@rate_limited("general_terms", reads=True)
def general_terms(request: HttpRequest, terms_id: int) -> HttpResponse:
    one = get_object_or_404(GeneralTerms, pk=terms_id)
    try:
        response = HttpResponse(files.read(one.file_name), content_type="application/pdf")
    except FileNotFoundError:
        raise Http404 from None
    response["Content-Disposition"] = content_disposition_header(True, f"{one.title}.pdf") or "attachment"
    return response
