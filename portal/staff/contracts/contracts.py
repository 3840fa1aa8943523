from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest
from django.utils import timezone

from billing.contracts.models import GOVERNED_DATES, Contract, ContractTerms
from portal.staff.columns import kwh
from portal.staff.contracts.base import BookAdmin
from portal.staff.contracts.contract_forms import ContractForm, TermsForm, TermsFormSet, storage_fields
from tariffs import queries as tariffs


class TermsInline(admin.StackedInline[ContractTerms, Contract]):
    """Terms are part of their contract, so the contract's permissions count."""

    model = ContractTerms
    form = TermsForm
    formset = TermsFormSet
    fields = [
        ("since_date", "offer", "group"),
        ("term_start_date", "term_signed_date", "term_months"),
        ("phases", "contracted_kw", "annual_kwh"),
        ("off_peak_hours", "winter_clock", "remote_read"),
        ("pv_kwp", "battery_kwh", "has_backup"),
        ("cycle_months", "delivery", "spend_storage"),
        ("prosumer_scheme", "bundled", "packs"),
        ("kt", "planned_monthly_kwh", "planned_total_kwh"),
    ]

    def get_extra(self, request: HttpRequest, obj: Contract | None = None, **kwargs: Any) -> int:
        return 0 if obj else 1

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """Consent changes only with its record."""
        return ["spend_storage"] if obj and obj.terms.exists() else []

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> forms.Field | None:
        if db_field.name == "group":
            groups = sorted({group for offer in tariffs.catalogue().offers for group in offer.groups})
            return forms.ChoiceField(label="Tariff group", choices=[("", "---"), *((one, one) for one in groups)])
        if db_field.name == "offer":
            # Without the stock pop-up for adding one: an offer is published on its own page.
            return self.formfield_for_foreignkey(db_field, request, **kwargs)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def _may_edit(self, request: HttpRequest, contract: Contract | None) -> bool:
        return request.user.has_perm("contracts.change_contract" if contract else "contracts.add_contract")

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("contracts.view_contract") or self._may_edit(request, obj)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """A further row would start from blank defaults, such as no PV. The buttons for dated changes copy the last."""
        return self._may_edit(request, obj) and not (obj and obj.terms.exists())

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self._may_edit(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self._may_edit(request, obj)


class GovernedContractForm(ContractForm):
    """Its dates are not fields. One that was never signed holds no days, so has none to check."""

    def clean(self) -> None:
        if self.instance.state in Contract.BINDING:
            self.cleaned_data |= {name: getattr(self.instance, name) for name in GOVERNED_DATES}
            super().clean()


@admin.register(Contract)
class ContractAdmin(BookAdmin[Contract]):
    inlines = [TermsInline]
    autocomplete_fields = ["customer", "point"]
    list_display = ["__str__", "customer", "point", "state", "latest_terms"]
    list_select_related = ["customer", "point"]
    list_filter = ["point__operator", "terms__offer"]
    ordering = ["-pk"]
    search_fields = ["customer__name", "customer__email", "^point__ppe", "point__address"]
    search_help_text = "Name, email, PPE, the point's address, or a contract's or customer's number."
    number_paths = ["pk", "customer_id"]
    fixed_once_billed = ["customer", "point"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Contract]:
        latest = ContractTerms.objects.filter(contract=OuterRef("pk")).order_by("-since_date")[:1]
        terms = {"offer_code": Subquery(latest.values("offer__code")), "group": Subquery(latest.values("group"))}
        return super().get_queryset(request).annotate(**terms)

    def latest_terms(self, contract: Any) -> str:
        return f"{contract.offer_code}, {contract.group}" if contract.offer_code else "None"

    def opening_storage(self, contract: Contract) -> str:
        stored = contract.opening_state.get("storage", {})
        return ", ".join(f"{zone}: {kwh(wh)}" for zone, wh in stored.items()) or "None"

    def get_fieldsets(self, request: HttpRequest, obj: Contract | None = None) -> Any:
        if obj and obj.state not in Contract.SUPPLIED:
            return [(None, {"fields": ["customer", "point"]})]
        can_edit = obj is None or self.has_change_permission(request, obj)
        takeover = [
            "billed_through_date",
            *(storage_fields(obj) if can_edit else ["opening_storage"]),
            "opening_prices",
        ]
        folded = [] if obj and (obj.billed_through_date or obj.opening_state) else ["collapse"]
        return [
            (None, {"fields": ["customer", "point", "signed_date", "start_date", "end_date"]}),
            ("Taken over from another system", {"fields": takeover, "classes": folded}),
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Contract | None = None) -> list[str]:
        governed = ["customer", "point", *GOVERNED_DATES] if obj and obj.has_governed_dates else []
        return [*super().get_readonly_fields(request, obj), *governed, "opening_storage", "opening_prices"]

    def save_model(self, request: HttpRequest, obj: Contract, form: ContractForm, change: bool) -> None:
        if "end_date" in form.changed_data:
            obj.state = obj.state_by_dates(timezone.localdate())
        super().save_model(request, obj, form, change)

    def get_form(self, request: HttpRequest, obj: Contract | None = None, change: bool = False, **kwargs: Any) -> Any:
        base = GovernedContractForm if obj and obj.has_governed_dates else ContractForm
        form = type("ContractForm", (base,), storage_fields(obj))
        return super().get_form(request, obj, change, **{**kwargs, "form": form})

    def histories(self, record: Any) -> Iterable[Any]:
        return [record.history.all(), ContractTerms.history.filter(contract_id=record.pk)]
