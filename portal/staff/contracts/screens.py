"""Customers, points and contracts with their balances, holds and documents."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import URLPattern, path

from billing.contracts.models import Contract, Customer, Point
from billing.invoices.models import Document
from billing.invoices.queries import documents
from billing.ledger.models import Entry
from billing.ledger.queries import amount_owed
from billing.settlement.models import Hold, RunItem
from foundation.staff.pages import admin_url, may
from portal.staff.accounts.anonymisations import anonymise_tool
from portal.staff.columns import figure_column, kwh
from portal.staff.contracts import ContractAdmin, PointAdmin
from portal.staff.desk.screen import CustomerDeskAdmin, desk_url
from portal.staff.extensions import CONTRACT_PAGE, POINT_PAGE, ExtendedAdmin
from portal.staff.lifecycle import screen
from portal.staff.lifecycle.views import take_application
from portal.staff.queries import with_amount_owed, with_storage
from portal.staff.settlement.next_run import OverdueFilter

DOCUMENTS_SHOWN = 6
PANEL = "admin/staff/lifecycle/unsupplied.html"

admin.site.unregister([Customer, Point, Contract])
screen.register()


def _contracts(request: HttpRequest, **owner: int) -> dict[str, Any]:
    if not may(request, "view", Contract):
        return {}
    found = Contract.objects.filter(**owner).select_related("customer", "point", "hold")
    found = found.order_by("-start_date", "pk")
    return {
        "contracts": with_storage(found.filter(state__in=Contract.SUPPLIED)),
        "unsupplied": () if "pk" in owner else found.exclude(state__in=Contract.SUPPLIED),
    }


def _documents(request: HttpRequest, **owner: int) -> dict[str, Any]:
    if not may(request, "view", Document):
        return {}
    return {
        "documents": documents().filter(**owner).order_by("-pk")[:DOCUMENTS_SHOWN],
        "documents_url": admin_url(Document, "changelist", **owner),
    }


def _ledger_tool(request: HttpRequest, **owner: int) -> dict[str, str]:
    return {"Ledger": admin_url(Entry, "changelist", **owner)} if may(request, "view", Entry) else {}


def _new_contract_tool(request: HttpRequest, **initial: int) -> dict[str, str]:
    return {"Add a contract": admin_url(Contract, "add", **initial)} if may(request, "add", Contract) else {}


@admin.register(Customer)
class CustomerScreen(CustomerDeskAdmin):
    list_display = [*CustomerDeskAdmin.list_display, "owed_zl"]
    panel = PANEL

    owed_zl = figure_column("owed", "owes")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Customer]:
        return with_amount_owed(super().get_queryset(request))

    def panel_context(self, request: HttpRequest, record: Customer) -> dict[str, Any]:
        balance = {"balance": {"owed": amount_owed(customer_id=record.pk)}}
        return balance | _contracts(request, customer=record.pk) | _documents(request, customer=record.pk)

    def tools(self, request: HttpRequest, record: Customer) -> dict[str, str]:
        tools = {"Service desk": desk_url(record.pk)} | screen.application_tool(request, customer=record.pk)
        tools |= _new_contract_tool(request, customer=record.pk)
        return tools | _ledger_tool(request, customer=record.pk) | anonymise_tool(request, record)


@admin.register(Point)
class PointScreen(ExtendedAdmin[Point], PointAdmin):
    extensions = POINT_PAGE
    panel = PANEL

    def panel_context(self, request: HttpRequest, record: Point) -> dict[str, Any]:
        return _contracts(request, point=record.pk)

    def tools(self, request: HttpRequest, record: Point) -> dict[str, str]:
        return screen.application_tool(request, ppe=record.ppe) | _new_contract_tool(request, point=record.pk)


@admin.register(Contract)
class ContractScreen(ExtendedAdmin[Contract], ContractAdmin):
    extensions = CONTRACT_PAGE
    list_display = [*ContractAdmin.list_display, "stored_kwh", "held_for"]
    list_select_related = ["customer", "point", "hold"]
    list_filter = ["state", "point__operator", "terms__offer", "hold__cause", OverdueFilter]
    panel = PANEL
    change_list_template = "admin/staff/lifecycle/list.html"

    stored_kwh = figure_column("stored_wh", "in storage", kwh)

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(take_application)
        return [path("apply/", view, name="contracts_contract_apply"), *super().get_urls()]

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        page: Any = super().history_view(request, object_id, extra_context)
        page.context_data["events"] = screen.timeline(page.context_data["record"], page.context_data["events"])
        return page

    def get_queryset(self, request: HttpRequest) -> QuerySet[Contract]:
        return with_storage(super().get_queryset(request))

    @admin.display(description="held for", ordering="hold__cause")
    def held_for(self, contract: Contract) -> str:
        return contract.hold.cause if hasattr(contract, "hold") else ""

    def panel_context(self, request: HttpRequest, record: Contract) -> dict[str, Any]:
        return _contracts(request, pk=record.pk) | _documents(request, contract=record.pk)

    def tools(self, request: HttpRequest, record: Contract) -> dict[str, str]:
        desk = {"Service desk": desk_url(record.customer_id)} if may(request, "view", Customer) else {}
        return desk | _ledger_tool(request, contract=record.pk)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Nobody may delete a hold or a run's item alone, but they go with a contract that was never billed."""
        deleted, counts, forbidden, protected = super().get_deleted_objects(objs, request)
        return deleted, counts, forbidden - {Hold._meta.verbose_name, RunItem._meta.verbose_name}, protected
