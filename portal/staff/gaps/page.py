from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from billing.settlement.gaps.models import Decision
from foundation.staff.pages import may
from portal.staff.gaps.strips import MARKS


def may_decide(request: HttpRequest) -> bool:
    return may(request, "add", Decision)


def render(request: HttpRequest, template: str, **context: Any) -> HttpResponse:
    page = admin.site.each_context(request) | {"marks": MARKS} | context
    return TemplateResponse(request, f"admin/staff/gaps/{template}.html", page)
