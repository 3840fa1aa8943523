from django import forms
from django.contrib import admin
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.html import format_html

from billing.care.complaints.models import Complaint
from billing.care.complaints.operations import ANSWER_DAYS, LONGEST_TEXT, answer_complaint, lodge_complaint
from billing.contracts.models import Contract
from billing.invoices.models import Document
from foundation.staff.filters import choice_filter
from foundation.staff.operation import author, operation_page
from foundation.staff.pages import DateField, posted
from foundation.staff.records import OperatedAdmin, page
from portal.staff.tools import add_tool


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


STATE_FILTER = choice_filter(
    "state",
    {
        "open": ("Open", lambda rows: rows.filter(decision="")),
        "overdue": ("Overdue", lambda rows: rows.filter(decision="", deadline_date__lt=timezone.localdate())),
        "late": ("Answered late", lambda rows: rows.filter(answered_date__gt=F("deadline_date"))),
    },
)


@page("change", button="Answer", when=lambda complaint: not complaint.decision)
def answer(request: HttpRequest, complaint: Complaint) -> HttpResponse:
    return operation_page(
        request,
        lambda form: answer_complaint(complaint=complaint, **form.cleaned_data, **author(request)),
        AnswerForm,
        title=f"Answer complaint {complaint.number}",
        explanation=f"Due by {complaint.deadline_date}. The customer says: “{complaint.text}”",
        button="Send the answer",
        done="The answer is on its way.",
    )


@admin.register(Complaint)
class ComplaintAdmin(OperatedAdmin[Complaint]):
    list_display = ["__str__", "clock", "deadline_date", "customer", "received_date", "channel", "decision"]
    list_filter = [STATE_FILTER, "decision", "channel"]
    list_select_related = ["customer"]
    search_fields = ["customer__name", "customer__email", "^contract__point__ppe"]
    search_help_text = "Name, email or PPE."
    ordering = [F("answered_date").desc(nulls_first=True), "deadline_date", "pk"]
    fieldsets = [
        (None, {"fields": ["clock", "deadline_date", "customer", "contract", "document", "text"]}),
        ("Receipt", {"fields": ["channel", "received_date", "recorded_by"]}),
        ("Answer", {"fields": ["decision", "answer", "answered_date", "answered_by", "answer_letter"]}),
    ]
    pages = [answer]

    def clock(self, complaint: Complaint) -> str:
        today = timezone.localdate()
        if late := complaint.days_late(today):
            return format_html("<strong>{} day{} late</strong>", late, "s" * (late > 1))
        if complaint.decision:
            return "Answered in time"
        left = (complaint.deadline_date - today).days
        return f"{left} day{'s' * (left > 1)} left" if left else "Due today"

    def add_page(self, request: HttpRequest) -> HttpResponse:
        return operation_page(
            request,
            lambda form: lodge_complaint(**form.cleaned_data, **author(request)),
            LodgeForm(posted(request), initial={"contract": request.GET.get("contract")}),
            title="Log a complaint",
            explanation=f"The {ANSWER_DAYS} days run from the day of receipt. The customer gets an acknowledgement.",
            button="Log the complaint",
            done="The complaint is logged.",
        )


def complaint_tool(request: HttpRequest, contract: Contract) -> dict[str, str]:
    return add_tool(request, "Log a complaint", Complaint, contract=contract.pk)
