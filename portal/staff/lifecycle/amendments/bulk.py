"""Actions on the list of contracts: offering renewals, and applying G. Each shows its results before it acts."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone

from billing.contracts.models import Contract
from billing.lifecycle.amendments.bulk import Verdict
from billing.lifecycle.amendments.green import apply_green_correction
from billing.lifecycle.amendments.models import RenewalOffer
from billing.lifecycle.amendments.queries import terms_ending
from billing.lifecycle.amendments.renewals import offer_renewals
from foundation.staff.filters import choice_filter
from foundation.staff.operation import author, operation_page
from foundation.staff.pages import admin_url, may, require
from foundation.staff.records import OperatedAdmin
from portal.staff.columns import link_column
from portal.staff.lifecycle.amendments.change_forms import TermForm, next_month

USUAL_DAYS = 90


class GreenForm(forms.Form):
    year = forms.IntegerField(min_value=2000, max_value=2099, help_text="The year whose obligation was raised.")
    since = next_month()


def bulk_page(
    request: HttpRequest,
    contracts: QuerySet[Contract],
    form_class: Callable[[Any], forms.Form],
    operation: Callable[..., list[Verdict]],
    **words: str,
) -> HttpResponse:
    """The button that acts appears with a check's results, and counts only for the values that were checked."""

    def perform(form: forms.Form) -> dict[str, Any]:
        checked = repr(sorted(form.cleaned_data.items()))
        acts = "act" in request.POST and request.POST.get("checked") == checked
        verdicts = operation(contracts=contracts, **form.cleaned_data, dry_run=not acts, **author(request))
        done, refused = ([one for one in verdicts if one.is_done is wanted] for wanted in (True, False))
        return {"checked": checked, "acted": acts, "done": done, "refused": refused}

    form = form_class(request.POST if {"check", "act"} & request.POST.keys() else None)
    passed_on = ("action", "select_across", ACTION_CHECKBOX_NAME)
    selection = [(name, value) for name in passed_on for value in request.POST.getlist(name)]
    context: dict[str, Any] = {"count": contracts.count(), "selection": selection, **words}
    return operation_page(request, perform, form, template="admin/staff/changes/bulk.html", **context)


@admin.action(description="Offer a renewal", permissions=["change"])
def offer_renewal(_admin: Any, request: HttpRequest, contracts: QuerySet[Contract]) -> HttpResponse:
    require(may(request, "add", RenewalOffer))
    return bulk_page(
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
    return bulk_page(
        request,
        contracts,
        GreenForm,
        apply_green_correction,
        title="Apply the green correction G",
        explanation="G is added to the price from that day to the year's end. The daily task sends its notice.",
        button="Apply G",
    )


def _ending(days: int, rows: QuerySet[Contract]) -> QuerySet[Contract]:
    return rows.filter(pk__in=terms_ending(today=timezone.localdate(), days=days))


TERM_ENDS_FILTER = choice_filter(
    "term_ends",
    {str(days): (f"Within {days} days", partial(_ending, days)) for days in (30, 60, USUAL_DAYS, 180)},
    title="term ending, not renewed",
)


@admin.register(RenewalOffer)
class RenewalOfferAdmin(OperatedAdmin[RenewalOffer]):
    list_display = ["__str__", "contract_link", "customer", "accepted_date"]
    list_filter = [("accepted_date", admin.EmptyFieldListFilter), "offer__code"]
    list_select_related = ["contract__customer", "offer"]
    search_fields = ["contract__customer__name", "^contract__point__ppe"]

    contract_link = link_column("contract", "contract")

    def customer(self, renewal: RenewalOffer) -> str:
        return renewal.contract.customer.name

    def tools(self, request: HttpRequest, record: RenewalOffer) -> dict[str, str]:
        if record.accepted_date or not (may(request, "change", RenewalOffer) and may(request, "change", Contract)):
            return {}
        return {"Record its acceptance": admin_url(Contract, "accept_renewal", record.contract_id)}

    def add_page(self, request: HttpRequest) -> HttpResponse:
        self.message_user(request, "These terms end soon. Tick contracts, and choose the action “Offer a renewal”.")
        return HttpResponseRedirect(admin_url(Contract, "changelist", term_ends=USUAL_DAYS))
