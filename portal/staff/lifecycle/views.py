from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.utils import timezone

from billing.contracts.models import Contract, Customer, Point
from billing.insight.outlook.lost_billing import lost_billing
from billing.lifecycle import applying, fees, queries
from billing.lifecycle.steps import Step
from foundation.errors import Refused
from foundation.staff.pages import admin_url, may, posted, record_url, require
from portal.staff.lifecycle.application_form import ApplicationForm
from portal.staff.lifecycle.steps import PAGES
from tariffs.engine.units import zloty


def _page(request: HttpRequest, template: str, **context: Any) -> HttpResponse:
    context = admin.site.each_context(request) | {"opts": Contract._meta, **context}
    return TemplateResponse(request, f"admin/staff/lifecycle/{template}.html", context)


def take_application(request: HttpRequest) -> HttpResponse:
    require(may(request, "add", Contract))
    form = ApplicationForm(posted(request), initial={name: request.GET.get(name) for name in ("customer", "ppe")})
    if form.is_valid():
        customer, point = form.parties()
        require(bool(customer.pk or may(request, "add", Customer)) and bool(point.pk or may(request, "add", Point)))
        try:
            contract = applying.apply(
                customer=customer,
                point=point,
                offer_code=form.cleaned_data["offer"],
                start_date=form.cleaned_data["start_date"],
                terms=form.terms(),
                answers=form.answers(),
                by=request.user.get_username(),
                now=timezone.now(),
            )
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, "The application is recorded.")
            return HttpResponseRedirect(record_url(contract))
    return _page(request, "application", title="Take an application", form=form, media=form.media)


def take_step(step: Step, request: HttpRequest, contract: Contract) -> HttpResponse:
    page, today = PAGES[step], timezone.localdate()
    require(request.user.has_perm(page.permission))
    if request.method != "POST" and step not in queries.next_steps(contract, today=today):
        messages.warning(request, f"“{step.label}” is not possible for {contract} now.")
        return HttpResponseRedirect(record_url(contract))
    form = page.form(posted(request), contract=contract, today=today)
    shown: dict[str, Any] = {}
    if step in (Step.CHARGE_FEE, Step.WAIVE_FEE):
        shown = fee_context(contract, today)
    if step == Step.CHARGE_FEE and (problem := shown.get("fee_problem")):
        messages.error(request, problem)
        return HttpResponseRedirect(record_url(contract))
    if step == Step.CHARGE_FEE and (quote := shown.get("quote")) and quote.amount is not None:
        # The amount travels with the form, so that what is charged is what was shown.
        form.fields["amount"].widget, form.initial["amount"] = forms.HiddenInput(), zloty(quote.amount)
        del form.fields["reason"]
    if step == Step.HAND_OVER and may(request, "add", Contract):
        shown = {"application_url": admin_url(Contract, "apply", ppe=contract.point.ppe)}
    if form.is_valid():
        try:
            page.operation(contract=contract, by=request.user.get_username(), now=timezone.now(), **form.arguments())
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(
                request, f"Done: {step.label.lower()}. The state is {contract.get_state_display().lower()}."
            )
            return HttpResponseRedirect(record_url(contract))
    return _page(request, "step", title=step.label, record=contract, explanation=page.explanation, form=form, **shown)


def fee_context(contract: Contract, today: date) -> dict[str, Any]:
    ending = queries.ending_of(contract)
    if ending is None:
        return {}
    try:
        quote = fees.quote_for(contract, ending)
    except fees.FeeUnknown as unknown:
        return {"fee_problem": str(unknown)}
    lost = lost_billing(contract, last_day=contract.end_date, today=today) if quote.amount is None else None
    return {"quote": quote, "is_estimate": quote.is_estimate(today), "lost_billing": lost}
