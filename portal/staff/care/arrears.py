from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from billing.care.arrears import cases, interest, pauses, plans, queries
from billing.care.arrears.models import (
    Case,
    CollectionPause,
    CollectionSettings,
    InstalmentPlan,
    InterestItem,
    InterestRate,
)
from billing.care.arrears.steps import LONGEST_REASON
from billing.contracts.models import Contract, Customer
from foundation.staff.history import HistoryAdmin, SingleRowAdmin
from foundation.staff.pages import DateField, admin_url, may
from portal.staff.care.stepped import Step, SteppedAdmin
from portal.staff.columns import figure_column, link_column

REASON = forms.CharField(max_length=LONGEST_REASON, help_text="Kept for good, so leave personal details out.")
CONTRACT = forms.ModelChoiceField(Contract.objects.all(), widget=forms.NumberInput, help_text="Its number.")


@admin.register(CollectionSettings)
class CollectionSettingsAdmin(SingleRowAdmin[CollectionSettings]):
    pass


@admin.register(InterestRate)
class InterestRateAdmin(HistoryAdmin[InterestRate]):
    list_display = ["__str__", "percent"]
    list_filter = ["debtor"]


class QueueFilter(admin.SimpleListFilter):
    title = parameter_name = "queue"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("staff", "Waiting for staff"), ("open", "Open")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Case]) -> QuerySet[Case]:
        chosen = {"staff": queries.queue(), "open": queries.open_cases()}.get(self.value() or "")
        return queryset if chosen is None else queryset & chosen


@admin.register(Case)
class CaseAdmin(SteppedAdmin[Case]):
    list_display = ["__str__", "customer", "state", "paused_for", "opened_date", "received_date", "deadline_date"]
    list_filter = [QueueFilter, "state"]
    list_select_related = ["customer"]
    search_fields = ["customer__name", "^contract__point__ppe"]
    fields = [
        "state",
        "customer",
        "contract",
        "warning",
        "opened_date",
        "received_date",
        "deadline_date",
        "closed_date",
    ]
    panel = "admin/staff/arrears/case.html"
    subject = "case"
    steps = {
        "receipt": Step(
            "Record the receipt",
            "The customer's 14 days run from the day on which the paper warning reached them.",
            cases.record_receipt,
            {"received_date": DateField(label="Received on")},
            lambda case: case.state in (Case.State.WARNED, Case.State.RUNNING, Case.State.READY),
        ),
        "disconnect": Step(
            "Decide to disconnect",
            "Every condition is checked again. This records your decision; you order it from the operator yourself.",
            cases.decide_to_disconnect,
            {"reason": REASON},
            lambda case: case.state == Case.State.READY,
        ),
        "close": Step(
            "Close the case",
            "The debt stays. If a disconnection was ordered, withdraw it or have the supply restored first.",
            cases.close_case,
            {"reason": REASON},
            lambda case: not case.closed_date,
        ),
    }

    def panel_context(self, request: HttpRequest, record: Case) -> dict[str, Any]:
        debtor = queries.debtor_of(record.contract, customer_id=record.customer_id, today=timezone.localdate())
        return {"debts": debtor.unpaid(), "paused_for": debtor.paused_for, "events": record.events.all()}

    def tools(self, request: HttpRequest, record: Case) -> dict[str, str]:
        others: list[tuple[str, type[Model], dict[str, int]]] = [
            ("Agree instalments", InstalmentPlan, {"contract": record.contract_id}),
            ("Pause collection", CollectionPause, {"customer": record.customer_id}),
        ]
        return super().tools(request, record) | {
            label: admin_url(model, "add", **query)
            for label, model, query in others
            if not record.closed_date and may(request, "add", model)
        }


@admin.register(CollectionPause)
class CollectionPauseAdmin(SteppedAdmin[CollectionPause]):
    list_display = ["__str__", "customer", "kind", "since_date", "ended_date"]
    list_filter = ["kind"]
    list_select_related = ["customer"]
    search_fields = ["customer__name"]
    subject = "pause"
    adding = Step(
        "Pause collection",
        "The customer gets no reminder, automatic interest note or warning, and cannot be disconnected.",
        pauses.pause_collection,
        {
            "customer": forms.ModelChoiceField(
                Customer.objects.all(), widget=forms.NumberInput, help_text="Their number."
            ),
            "kind": forms.ChoiceField(label="Why", choices=CollectionPause.Kind.choices),
        },
    )
    steps = {
        "end": Step("End the pause", "Collection resumes.", pauses.end_pause, applies=lambda one: not one.ended_date)
    }


@admin.register(InstalmentPlan)
class InstalmentPlanAdmin(SteppedAdmin[InstalmentPlan]):
    list_display = ["__str__", "customer", "total", "state", "agreed_date", "ended_date"]
    list_filter = ["state"]
    list_select_related = ["customer"]
    search_fields = ["customer__name"]
    fields = ["state", "customer", "contract", "total", "letter", "agreed_date", "agreed_by", "ended_date", "ended_by"]
    total = figure_column("amount", "amount")
    panel = "admin/staff/arrears/plan.html"
    subject = "plan"
    adding = Step(
        "Agree instalments",
        "All that the contract has due by today is split into monthly parts. The customer gets the schedule.",
        plans.agree_plan,
        {
            "contract": CONTRACT,
            "count": forms.IntegerField(label="Instalments", min_value=1, max_value=plans.MOST_INSTALMENTS),
            "first_date": DateField(label="The first is due on"),
        },
    )
    steps = {
        "cancel": Step(
            "Cancel the plan", "Collection resumes.", plans.cancel_plan, applies=lambda one: not one.ended_date
        )
    }

    def panel_context(self, request: HttpRequest, record: InstalmentPlan) -> dict[str, Any]:
        debtor = queries.debtor_of(record.contract, customer_id=record.customer_id, today=timezone.localdate())
        return {"left": queries.left(debtor.among(record.debt_ids)), "instalments": record.instalments.all()}


def _charge_or_waive(*, action: str, reason: str, **given: Any) -> Model:
    return (
        interest.charge_interest(**given) if action == "charge" else interest.waive_interest(reason=reason, **given)[0]
    )


def _cancel(*, item: InterestItem, **given: Any) -> Model:
    return interest.cancel_note(note=item.note or item.debt, **given)


@admin.register(InterestItem)
class InterestItemAdmin(SteppedAdmin[InterestItem]):
    list_display = ["__str__", "customer", "through_date", "interest", "note", "reason", "made_by"]
    list_select_related = ["debt__number", "debt__customer", "note__number"]
    search_fields = ["debt__customer__name", "debt__number__text", "note__number__text"]
    fields = ["debt", "through_date", "interest", "note", "reason", "made_by", "made_at"]
    customer = link_column("debt.customer", "customer")
    interest = figure_column("amount", "amount")
    subject = "item"
    adding = Step(
        "Charge or waive interest",
        "This covers all of the contract's interest so far that is not yet charged or waived, on unpaid debts too.",
        _charge_or_waive,
        {
            "contract": CONTRACT,
            "action": forms.ChoiceField(choices=[("charge", "Issue a note"), ("waive", "Waive it")]),
            "reason": forms.CharField(max_length=LONGEST_REASON, required=False, help_text="Needed to waive."),
        },
    )
    steps = {
        "cancel": Step(
            "Cancel the note",
            "A second note takes back the whole note, and its interest counts as waived.",
            _cancel,
            {"reason": REASON},
            lambda item: bool(item.note_id) and item.amount > 0,
        )
    }
