from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.html import format_html

from billing.care.complaints.models import Complaint
from billing.care.complaints.operations import ANSWER_DAYS, LONGEST_TEXT, answer_complaint, lodge_complaint
from billing.contracts.models import Contract
from billing.invoices.models import Document
from foundation.staff.pages import DateField, OperatedAdmin, admin_url, may, posted, require


class LodgeForm(forms.Form):
    contract = forms.ModelChoiceField(Contract.objects.all(), widget=forms.NumberInput, help_text="Its number.")
    channel = forms.ChoiceField(choices=[one for one in Complaint.Channel.choices if one[0] != "portal"])
    received_date = DateField(label="Received on", initial=timezone.localdate)
    document = forms.ModelChoiceField(
        Document.objects.all(),
        to_field_name="number__text",
        required=False,
        widget=forms.TextInput,
        help_text="The number of the invoice or letter, if it is about one.",
        error_messages={"invalid_choice": "No document has this number."},
    )
    text = forms.CharField(label="What the customer says", widget=forms.Textarea, max_length=LONGEST_TEXT)


class AnswerForm(forms.Form):
    decision = forms.ChoiceField(choices=[("", "---------"), *Complaint.Decision.choices])
    answer = forms.CharField(
        label="Reasons",
        widget=forms.Textarea({"lang": "pl"}),
        max_length=LONGEST_TEXT,
        help_text="In Polish. The letter prints them and can never be changed, so leave personal details out.",
    )


class StateFilter(admin.SimpleListFilter):
    title = parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("open", "Open"), ("overdue", "Overdue"), ("late", "Answered late")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Complaint]) -> QuerySet[Complaint]:
        conditions: dict[str | None, dict[str, Any]] = {
            "open": {"decision": ""},
            "overdue": {"decision": "", "deadline_date__lt": timezone.localdate()},
            "late": {"answered_date__gt": F("deadline_date")},
        }
        return queryset.filter(**conditions.get(self.value(), {}))


@admin.register(Complaint)
class ComplaintAdmin(OperatedAdmin[Complaint]):
    list_display = ["__str__", "clock", "deadline_date", "customer", "received_date", "channel", "decision"]
    list_filter = [StateFilter, "decision", "channel"]
    list_select_related = ["customer"]
    search_fields = ["customer__name", "customer__email", "^contract__point__ppe"]
    search_help_text = "Name, email or PPE."
    ordering = [F("answered_date").desc(nulls_first=True), "deadline_date", "pk"]
    fieldsets = [
        (None, {"fields": ["clock", "deadline_date", "customer", "contract", "document", "text"]}),
        ("Receipt", {"fields": ["channel", "received_date", "recorded_by"]}),
        ("Answer", {"fields": ["decision", "answer", "answered_date", "answered_by", "answer_letter"]}),
    ]

    def clock(self, complaint: Complaint) -> str:
        today = timezone.localdate()
        if late := complaint.days_late(today):
            return format_html("<strong>{} day{} late</strong>", late, "s" * (late > 1))
        if complaint.decision:
            return "Answered in time"
        left = (complaint.deadline_date - today).days
        return f"{left} day{'s' * (left > 1)} left" if left else "Due today"

    def tools(self, request: HttpRequest, record: Complaint) -> dict[str, str]:
        can_answer = not record.decision and may(request, "change", Complaint)
        return {"Answer": admin_url(Complaint, "answer", record.pk)} if can_answer else {}

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.answer_view)
        return [path("<int:pk>/answer/", view, name="complaints_complaint_answer"), *super().get_urls()]

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(self.has_add_permission(request))
        return self.operation_page(
            request,
            LodgeForm(posted(request), initial={"contract": request.GET.get("contract")}),
            lambda form: lodge_complaint(**form.cleaned_data, by=request.user.get_username(), now=timezone.now()),
            title="Log a complaint",
            explanation=f"The {ANSWER_DAYS} days run from the day of receipt. The customer gets an acknowledgement.",
            button="Log the complaint",
            done="The complaint is logged.",
        )

    def answer_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(may(request, "change", Complaint))
        complaint, by = get_object_or_404(Complaint, pk=pk), request.user.get_username()
        return self.operation_page(
            request,
            AnswerForm(posted(request)),
            lambda form: answer_complaint(complaint=complaint, **form.cleaned_data, by=by, now=timezone.now()),
            title=f"Answer complaint {complaint.number}",
            explanation=f"Due by {complaint.deadline_date}. The customer says: “{complaint.text}”",
            button="Send the answer",
            done="The answer is on its way.",
        )
