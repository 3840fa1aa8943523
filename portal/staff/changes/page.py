"""A form about one contract or point that calls one operation, which can first be tried without keeping it."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.db.models import Model
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.utils import timezone

from billing.lifecycle.amendments.outcome import Outcome
from foundation.errors import Refused
from foundation.staff.pages import record_url


def author(request: HttpRequest) -> dict[str, Any]:
    return {"by": request.user.get_username(), "now": timezone.now()}


def change_page(
    request: HttpRequest, record: Model, form: forms.Form, perform: Callable[[], Outcome], *, title: str, lead: str
) -> HttpResponse:
    page = {"opts": record._meta, "record": record, "form": form, "title": title, "explanation": lead}
    if form.is_valid():
        is_trial = "check" in request.POST
        try:
            with transaction.atomic():
                outcome = perform()
                transaction.set_rollback(is_trial)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            if not is_trial:
                messages.success(request, str(outcome))
                return HttpResponseRedirect(record_url(record))
            page["trial"] = str(outcome)
    return TemplateResponse(request, "admin/staff/changes/change.html", admin.site.each_context(request) | page)
