"""What KSeF has, lacks and refused, with the files and the receipts."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path
from django.utils import timezone

from billing.delivery import ksef_operations as operations
from billing.delivery.filenames import xml_filename
from billing.delivery.ksef import answers, failures, queries
from billing.delivery.ksef.files import file_of
from billing.delivery.ksef.models import Failure, Receipt, Submission
from foundation.errors import Refused
from foundation.staff.pages import (
    OperatedAdmin,
    ReadOnlyAdmin,
    admin_url,
    may,
    posted,
    record_link,
    record_url,
    require,
)

Status = Submission.Status


class NumberForm(forms.Form):
    number = forms.CharField(label="KSeF number", max_length=36, widget=forms.TextInput({"size": 40}))


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=300, widget=forms.TextInput({"size": 70}))


class FailureForm(forms.Form):
    first_date = forms.DateField(label="Began", widget=forms.DateInput({"type": "date"}))
    announcement = forms.CharField(
        max_length=300, help_text="Its address or its title.", widget=forms.TextInput({"size": 70})
    )


class EndForm(forms.Form):
    last_date = forms.DateField(label="Ended", widget=forms.DateInput({"type": "date"}))


class MissingFilter(admin.SimpleListFilter):
    title = "what KSeF lacks"
    parameter_name = "missing"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("all", "Not in KSeF yet"), ("overdue", "Past the deadline"), ("offline", "Issued offline")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Submission]) -> QuerySet[Submission]:
        missing = queryset.filter(status__in=Submission.OPEN)
        overdue = missing.filter(queries.past_the_deadline(timezone.localdate()))
        chosen = {"all": missing, "overdue": overdue, "offline": missing.exclude(stamp=None)}
        return chosen.get(self.value() or "", queryset)


@admin.register(Submission)
class SubmissionAdmin(ReadOnlyAdmin[Submission]):
    list_display = ["document", "status", "number", "deadline_date", "cause"]
    fields = [
        "document_link",
        "status",
        "number",
        "filed_as",
        "cause",
        "deadline_date",
        "offline",
        "attempts",
        "session_reference",
    ]
    list_select_related = ["document__number"]
    list_filter = [MissingFilter, "status"]
    search_fields = ["document__number__text", "number", "document__customer__name"]
    search_help_text = "Invoice number, KSeF number or name."
    ordering = ["-pk"]
    actions = ["send_again"]

    @admin.display(description="document")
    def document_link(self, submission: Submission) -> str:
        return record_link(submission.document)

    @admin.display(description="issued offline")
    def offline(self, submission: Submission) -> str:
        has_codes = hasattr(submission, "stamp") and not submission.stamp.number
        return "Yes" if has_codes or (submission.session and submission.session.is_offline) else "No"

    @admin.display(description="session")
    def session_reference(self, submission: Submission) -> str:
        return str(submission.session or "None")

    def has_decide_permission(self, request: HttpRequest) -> bool:
        return may(request, "change", Submission)

    def get_urls(self) -> list[URLPattern]:
        views: dict[str, tuple[str, Callable[..., Any]]] = {
            "xml": ("xml/", self.xml_view),
            "receipt": ("receipt/<int:receipt_id>/", self.receipt_view),
            "number": ("number/", self.number_view),
            "outside": ("outside/", self.outside_view),
            "renumber": ("renumber/", self.renumber_view),
        }
        own = [
            path(f"<int:pk>/{route}", self.admin_site.admin_view(view), name=f"ksef_submission_{name}")
            for name, (route, view) in views.items()
        ]
        return [*own, *super().get_urls()]

    def tools(self, request: HttpRequest, record: Submission) -> dict[str, str]:
        tools = {"Download the XML": admin_url(Submission, "xml", record.pk)}
        if record.session and record.number:
            for page, pk in enumerate(record.session.receipts.order_by("pk").values_list("pk", flat=True), 1):
                tools[f"Receipt (UPO), page {page}"] = admin_url(Submission, "receipt", record.pk, pk)
        if record.status in (Status.WAITING, Status.REJECTED) and self.has_decide_permission(request):
            tools["Enter its KSeF number"] = admin_url(Submission, "number", record.pk)
            tools["Issue outside KSeF"] = admin_url(Submission, "outside", record.pk)
            if record.code == answers.DUPLICATE:
                tools["Send under another number"] = admin_url(Submission, "renumber", record.pk)
        return tools

    def xml_view(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        require(self.has_view_permission(request))
        submission = get_object_or_404(Submission, pk=pk)
        try:
            file = file_of(document_id=pk, now=timezone.now())
        except Refused as refusal:
            self.message_user(request, str(refusal), "error")
            return HttpResponseRedirect(record_url(submission))
        return FileResponse(BytesIO(file.xml), as_attachment=True, filename=xml_filename(submission.document))

    def receipt_view(self, request: HttpRequest, pk: int, receipt_id: int) -> FileResponse:
        require(self.has_view_permission(request))
        receipt = get_object_or_404(Receipt, pk=receipt_id, session__submissions=pk)
        return FileResponse(BytesIO(receipt.xml), as_attachment=True, filename=f"UPO-{receipt.reference}.xml")

    def number_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(self.has_decide_permission(request))
        return self.operation_page(
            request,
            NumberForm(posted(request)),
            lambda form: operations.record_number(document_id=pk, **form.cleaned_data),
            title=f"Enter the KSeF number of {get_object_or_404(Submission, pk=pk).document}",
            explanation="For an invoice that another program sent. The customer sees the number, and corrections "
            "refer to it. It cannot be changed later.",
            button="Record the number",
            done="The KSeF number is recorded.",
        )

    def outside_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(self.has_decide_permission(request))
        return self.operation_page(
            request,
            ReasonForm(posted(request)),
            lambda form: operations.issue_outside(document_id=pk, **form.cleaned_data),
            title=f"Issue {get_object_or_404(Submission, pk=pk).document} outside KSeF",
            explanation="It will never be sent, and its PDF goes out without a code. The law allows this only in "
            "a few cases, so ask your accountant first.",
            button="Issue outside KSeF",
            done="It is issued outside KSeF.",
        )

    def renumber_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(self.has_decide_permission(request))
        return self.operation_page(
            request,
            forms.Form(posted(request)),
            lambda form: operations.send_renumbered(document_id=pk, now=timezone.now()),
            title=f"Send {get_object_or_404(Submission, pk=pk).document} under another number",
            explanation="Only if the invoice that KSeF holds under this number is for another sale. The file's number "
            "gets /A at its end, and an offline one goes as a technical correction. If it is the same sale, enter its "
            "KSeF number instead, or KSeF will hold the sale twice.",
            button="Send under another number",
            done="It is queued under another number.",
        )

    @admin.action(description="Send the selected invoices again", permissions=["decide"])
    def send_again(self, request: HttpRequest, submissions: QuerySet[Submission]) -> None:
        queued = 0
        for submission in submissions:
            try:
                operations.send_again(document_id=submission.pk, now=timezone.now())
            except Refused as refusal:
                self.message_user(request, str(refusal), "warning")
            else:
                self.log_change(request, submission, "Queued again.")
                queued += 1
        if queued:
            self.message_user(request, f"Queued again: {queued}.")


@admin.register(Failure)
class FailureAdmin(OperatedAdmin[Failure]):
    list_display = fields = ("first_date", "last_date", "announcement", "recorded_by")
    ordering = ["-pk"]

    def get_urls(self) -> list[URLPattern]:
        return [path("end/", self.admin_site.admin_view(self.end_view), name="ksef_failure_end"), *super().get_urls()]

    def tools(self, request: HttpRequest, record: Failure) -> dict[str, str]:
        may_end = record.last_date is None and self.has_add_permission(request)
        return {"Record its end": admin_url(Failure, "end")} if may_end else {}

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(self.has_add_permission(request))
        by, today = request.user.get_username(), timezone.localdate()
        return self.operation_page(
            request,
            FailureForm(posted(request)),
            lambda form: failures.record_failure(by=by, today=today, **form.cleaned_data),
            title="Record an announced failure of KSeF",
            explanation="Only for a failure (awaria) that the Ministry has announced, not for planned unavailability "
            "or a fault of our own. While KSeF does not answer, firms then get the invoices issued since that day with "
            "offline codes and no KSeF number.",
            button="Record the failure",
            done="The failure is recorded.",
        )

    def end_view(self, request: HttpRequest) -> HttpResponse:
        require(self.has_add_permission(request))
        return self.operation_page(
            request,
            EndForm(posted(request)),
            lambda form: failures.end_failure(today=timezone.localdate(), **form.cleaned_data),
            title="Record the end of KSeF's failure",
            explanation=f"What waited must reach KSeF within {failures.WORKDAYS_TO_SEND} working days of that day.",
            button="Record the end",
            done="The failure has ended.",
        )
