"""Actions on the list of contracts: offering renewals, and applying G. Each shows its results before it acts."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.utils import timezone

from billing.contracts.models import Contract
from billing.lifecycle.amendments.bulk import Verdict
from billing.lifecycle.amendments.green import apply_green_correction
from billing.lifecycle.amendments.models import RenewalOffer
from billing.lifecycle.amendments.queries import terms_ending
from billing.lifecycle.amendments.renewals import offer_renewals
from foundation.errors import Refused
from foundation.staff.pages import OperatedAdmin, admin_url, may, record_link, require
from portal.staff.changes.contract_forms import TermForm, next_month
from portal.staff.changes.page import author

USUAL_DAYS = 90


class GreenForm(forms.Form):
    year = forms.IntegerField(min_value=2000, max_value=2099, help_text="The year whose obligation was raised.")
    since = next_month()


def _bulk_page(
    request: HttpRequest,
    contracts: QuerySet[Contract],
    form_class: type[forms.Form],
    operation: Callable[..., list[Verdict]],
    **words: str,
) -> HttpResponse:
    """The button that acts appears with a check's results, and counts only for the values that were checked."""
    form = form_class(request.POST if {"check", "act"} & request.POST.keys() else None)
    passed_on = ("action", "select_across", ACTION_CHECKBOX_NAME)
    page: dict[str, Any] = {"opts": Contract._meta, "form": form, "count": contracts.count(), **words}
    page["selection"] = [(name, value) for name in passed_on for value in request.POST.getlist(name)]
    if form.is_valid():
        checked = repr(sorted(form.cleaned_data.items()))
        acts = "act" in request.POST and request.POST.get("checked") == checked
        try:
            verdicts = operation(contracts=contracts, **form.cleaned_data, dry_run=not acts, **author(request))
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            done, refused = ([one for one in verdicts if one.is_done is wanted] for wanted in (True, False))
            page.update(checked=checked, acted=acts, done=done, refused=refused)
    return TemplateResponse(request, "admin/staff/changes/bulk.html", admin.site.each_context(request) | page)


@admin.action(description="Offer a renewal", permissions=["change"])
def offer_renewal(_admin: Any, request: HttpRequest, contracts: QuerySet[Contract]) -> HttpResponse:
    require(may(request, "add", RenewalOffer))
    return _bulk_page(
        request,
        contracts,
        TermForm,
        offer_renewals,
        title="Offer a renewal",
        explanation="Each gets one letter with the new prices. A spot contract keeps its Kt unless you give another.",
        button="Send the offers",
    )


@admin.action(description="Apply the green correction G", permissions=["change"])
def apply_green(_admin: Any, request: HttpRequest, contracts: QuerySet[Contract]) -> HttpResponse:
    return _bulk_page(
        request,
        contracts,
        GreenForm,
        apply_green_correction,
        title="Apply the green correction G",
        explanation="G is added to the price from that day to the year's end. The daily task sends its notice.",
        button="Apply G",
    )


class TermEnds(admin.SimpleListFilter):
    title = "term ending, not renewed"
    parameter_name = "term_ends"
    DAYS = ("30", "60", str(USUAL_DAYS), "180")

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(days, f"Within {days} days") for days in self.DAYS]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if (days := self.value()) not in self.DAYS:
            return queryset
        return queryset.filter(pk__in=terms_ending(today=timezone.localdate(), days=int(days)))


@admin.register(RenewalOffer)
class RenewalOfferAdmin(OperatedAdmin[RenewalOffer]):
    list_display = ["__str__", "contract_link", "customer", "accepted_date"]
    list_filter = [("accepted_date", admin.EmptyFieldListFilter), "offer__code"]
    list_select_related = ["contract__customer", "offer"]
    search_fields = ["contract__customer__name", "^contract__point__ppe"]

    @admin.display(description="contract")
    def contract_link(self, renewal: RenewalOffer) -> str:
        return record_link(renewal.contract)

    def customer(self, renewal: RenewalOffer) -> str:
        return renewal.contract.customer.name

    def tools(self, request: HttpRequest, record: RenewalOffer) -> dict[str, str]:
        if record.accepted_date or not (may(request, "change", RenewalOffer) and may(request, "change", Contract)):
            return {}
        return {"Record its acceptance": admin_url(Contract, "accept_renewal", record.contract_id)}

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(self.has_add_permission(request))
        self.message_user(request, "These terms end soon. Tick contracts, and choose the action “Offer a renewal”.")
        return HttpResponseRedirect(admin_url(Contract, "changelist", term_ends=USUAL_DAYS))


def extend(contracts: admin.ModelAdmin[Contract]) -> None:
    screen = type(contracts)
    screen.actions = [*(screen.actions or ()), offer_renewal, apply_green]
    screen.list_filter = [*screen.list_filter, TermEnds]
