from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone

from billing.contracts.models import Customer
from foundation.errors import Refused
from foundation.staff.pages import ReadOnlyAdmin, admin_url, may, posted, record_url, require
from portal.service.privacy.anonymising import anonymise, obstacles
from portal.service.privacy.models import Anonymisation


def _may_anonymise(request: HttpRequest) -> bool:
    return request.user.has_perm("privacy.anonymise_customer") and may(request, "view", Customer)


def anonymise_tool(request: HttpRequest, customer: Customer) -> dict[str, str]:
    is_offered = _may_anonymise(request) and not hasattr(customer, "anonymisation")
    return {"Anonymise": admin_url(Anonymisation, "new", customer.pk)} if is_offered else {}


class ConfirmForm(forms.Form):
    number = forms.CharField(label="Customer number", help_text="Type it to confirm. This cannot be undone.")


@admin.register(Anonymisation)
class AnonymisationAdmin(ReadOnlyAdmin[Anonymisation]):
    list_display = ["__str__", "done_by", "done_at"]
    list_select_related = ["customer"]

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.anonymise_view)
        return [path("customer/<int:pk>/", view, name="privacy_anonymisation_new"), *super().get_urls()]

    def anonymise_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(_may_anonymise(request))
        customer, form = get_object_or_404(Customer, pk=pk), ConfirmForm(posted(request))
        if form.is_valid():
            try:
                if form.cleaned_data["number"].zfill(len(customer.number)) != customer.number:
                    raise Refused("That is not this customer's number.")
                anonymise(customer=customer, by=request.user.get_username(), now=timezone.now())
            except Refused as refusal:
                form.add_error(None, str(refusal))
            else:
                self.message_user(request, f"Customer {customer.number} is anonymised.", "success")
                return HttpResponseRedirect(record_url(customer))
        page: dict[str, Any] = {
            "opts": self.opts,
            "form": form,
            "title": f"Anonymise {customer}",
            "button": "Anonymise for good",
        }
        page["obstacles"] = list(obstacles(customer))
        return TemplateResponse(request, "admin/staff/anonymise.html", self.admin_site.each_context(request) | page)
