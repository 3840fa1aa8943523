"""The readiness report's page."""

from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils import timezone

from billing.contracts.models import Contract
from billing.readiness import report
from foundation.staff.pages import may, require


def readiness(request: HttpRequest) -> HttpResponse:
    require(may(request, "view", Contract))
    if request.method == "POST":
        report.check_and_keep(today=timezone.localdate())
        return HttpResponseRedirect(reverse("admin:readiness"))
    page = {"title": f"The next {report.DAYS} days", "report": report.at_hand(today=timezone.localdate())}
    return TemplateResponse(request, "admin/staff/readiness.html", admin.site.each_context(request) | page)
