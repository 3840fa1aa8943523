"""The desk's pages. They hang under the customer's admin, so the audit trail knows whose they are."""

from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone
from django.views.decorators.http import require_POST

from billing.care.adjustments.models import Adjustment
from billing.care.complaints.models import Complaint
from billing.care.complaints.operations import tidied
from billing.contracts.calls.models import Note
from billing.contracts.models import Contract, Customer
from billing.delivery.models import Mail
from billing.ledger.models import Entry
from foundation.errors import Refused
from foundation.staff.pages import admin_url, may, posted, record_url, require
from portal.accounts import changed_addresses
from portal.accounts.models import ChangedAddress, PostedCode
from portal.pages import queries
from portal.staff.accounts.users import CustomerWithAccessAdmin
from portal.staff.desk import search, viewing
from portal.staff.desk.forms import NoteForm, RestoreForm
from portal.staff.desk.restoring import Way, restore_access
from portal.staff.desk.timeline import timeline

CONTRACTS_SHOWN = 20
LAST_PAGE = 500


def desk_url(customer_id: int) -> str:
    return admin_url(Customer, "desk", customer_id)


class CustomerDeskAdmin(CustomerWithAccessAdmin):
    def get_urls(self) -> list[URLPattern]:
        pages: dict[str, Any] = {
            "desk": self.desk,
            "restore_access": self.restore,
            "view_portal": require_POST(self.view_portal),
            "stop_viewing": require_POST(self.stop_viewing),
        }
        view = self.admin_site.admin_view
        own = [path(f"<int:pk>/{name}/", view(page), name=f"contracts_customer_{name}") for name, page in pages.items()]
        return [path("find/", view(self.find), name="contracts_customer_find"), *own, *super().get_urls()]

    def _page(self, request: HttpRequest, template: str, **context: Any) -> HttpResponse:
        shared = self.admin_site.each_context(request) | {"opts": self.opts}
        return TemplateResponse(request, f"admin/staff/{template}.html", shared | context)

    def _customer(self, request: HttpRequest, pk: int) -> Customer:
        require(self.has_view_permission(request))
        return get_object_or_404(Customer, pk=pk)

    def find(self, request: HttpRequest) -> HttpResponse:
        require(self.has_view_permission(request))
        query = request.GET.get("q", "")
        found = search.find_customers(query)
        if len(found) == 1:
            return HttpResponseRedirect(desk_url(found[0].pk))
        results = {"query": query, "found": found[: search.SHOWN], "has_more": len(found) > search.SHOWN}
        return self._page(request, "desk/search", title="Find a customer", **results)

    def desk(self, request: HttpRequest, pk: int) -> HttpResponse:
        customer, form = self._customer(request, pk), NoteForm(posted(request))
        if form.is_bound:
            require(may(request, "add", Note))
            if form.is_valid():
                _note(request, customer, form.cleaned_data["text"])
                return HttpResponseRedirect(desk_url(pk))
        asked = request.GET.get("page", "")
        page = int(asked) if asked.isdecimal() and len(asked) < 9 and 0 < int(asked) <= LAST_PAGE else 1
        events, has_older = timeline(request, customer, page=page)
        return self._page(
            request,
            "desk/customer",
            title=str(customer),
            customer=customer,
            links=customer.user_links.select_related("user").order_by("-is_holder", "pk"),
            unconfirmed=changed_addresses.unconfirmed().filter(customer=customer).select_related("changed_by"),
            tools=_tools(request, customer),
            form=form if may(request, "add", Note) else None,
            may_resend=may(request, "change", Mail),
            events=events,
            page=page,
            has_older=has_older,
            **_account(request, customer),
        )

    def restore(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(may(request, "add", PostedCode))
        customer, form = self._customer(request, pk), RestoreForm(posted(request))
        if form.is_valid():
            way, by = form.cleaned_data["way"], request.user.get_username()
            try:
                with transaction.atomic():
                    restore_access(customer=customer, way=way, by=by, now=timezone.now())
                    _note(request, customer, f"{Way(way).label}. Checked by: {form.cleaned_data['check']}")
            except Refused as refusal:
                form.add_error(None, str(refusal))
            else:
                if way == Way.POST and changed_addresses.barred(ChangedAddress.Kind.POST).filter(customer=pk).exists():
                    self.message_user(request, "The letter waits until the changed address is confirmed.", "warning")
                else:
                    self.message_user(request, "Done. Tell the customer to look at their mail or post.", "success")
                return HttpResponseRedirect(desk_url(pk))
        explanation = "Make sure who is asking. You never see a password, a link or a code: they go to the customer."
        page = {"title": "Restore access", "record": customer, "button": "Restore access", "explanation": explanation}
        return self._page(request, "operation", form=form, **page)

    def view_portal(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request.user.has_perm(viewing.PERMISSION))
        customer = self._customer(request, pk)
        viewing.begin(request, customer, now=timezone.now())
        if (document := request.POST.get("document", "")).isdecimal() and len(document) < 19:
            return redirect("explain", int(document))
        return redirect("dashboard")

    def stop_viewing(self, request: HttpRequest, pk: int) -> HttpResponse:
        viewing.end(request)
        return HttpResponseRedirect(desk_url(self._customer(request, pk).pk))


def _note(request: HttpRequest, customer: Customer, text: str) -> None:
    customer.notes.create(text=tidied(text), made_by=request.user.get_username(), made_at=timezone.now())


def _account(request: HttpRequest, customer: Customer) -> dict[str, Any]:
    """From the portal's own queries, so that both ends of the telephone read the same figures."""
    if not may(request, "view", Contract):
        return {}
    today, own = timezone.localdate(), list(queries.listed(customer.contracts.all())[: CONTRACTS_SHOWN + 1])
    return {
        "balance": queries.balance_of(customer, today=today),
        "overviews": queries.overviews(own[:CONTRACTS_SHOWN], today=today),
        "has_more_contracts": len(own) > CONTRACTS_SHOWN,
    }


def _tools(request: HttpRequest, customer: Customer) -> dict[str, str]:
    contract = queries.listed(customer.contracts.all()).values_list("pk", flat=True).first()
    offered = {
        "Log a complaint": (
            contract and may(request, "add", Complaint),
            admin_url(Complaint, "add", contract=contract),
        ),
        "Make an adjustment": (
            contract and may(request, "add", Adjustment),
            admin_url(Adjustment, "add", customer=customer.pk),
        ),
        "Restore access": (may(request, "add", PostedCode), admin_url(Customer, "restore_access", customer.pk)),
        "Ledger": (may(request, "view", Entry), admin_url(Entry, "changelist", customer=customer.pk)),
        "Details": (True, record_url(customer)),
    }
    return {label: url for label, (is_offered, url) in offered.items() if is_offered}
