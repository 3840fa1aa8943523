"""The outbox and the print files. Staff look, retry and download; they edit nothing."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import get_permission_codename
from django.core.exceptions import PermissionDenied
from django.core.files.storage import default_storage
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path, reverse
from django.utils import timezone
from django.utils.html import format_html

from billing.delivery import operations, queries
from billing.delivery.models import Delivery, Mail, Pause, PrintFile, Status
from foundation.staff.pages import OperatedAdmin, posted, require

JOB_FIELDS = ["run_id", "status", "attempts", "next_attempt_at", "last_error", "queued_at", "done_at"]


class JobAdmin(admin.ModelAdmin[Any]):
    list_filter = ["status"]
    ordering = ["-pk"]
    actions = ["retry"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: object = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: object = None) -> bool:
        return False

    def has_retry_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(f"{self.opts.app_label}.{get_permission_codename('change', self.opts)}")

    @admin.display(description="PDFs that went wrong")
    def pdf_errors(self, job: Mail | PrintFile) -> str:
        troubled = job.deliveries.exclude(last_error="").select_related("document__number")
        return "\n".join(f"{one.document}: {one.last_error}" for one in troubled[:50]) or "None"


class PdfTroubleFilter(admin.SimpleListFilter):
    title = "PDFs"
    parameter_name = "pdfs"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("wrong", "Went wrong")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.value():
            return queryset.filter(deliveries__in=Delivery.objects.exclude(last_error="")).distinct()
        return queryset


class QueueFilter(admin.SimpleListFilter):
    title = parameter_name = "queue"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("failed", "Failed, and waiting for staff")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Mail]) -> QuerySet[Mail]:
        return queryset & queries.failed_mails() if self.value() else queryset


@admin.register(Mail)
class MailAdmin(JobAdmin):
    list_display = ["subject", "to", "status", "attempts", "last_error", "on_paper", "run_id", "queued_at", "done_at"]
    list_filter = [QueueFilter, "status", PdfTroubleFilter]
    actions = ["retry", "send_on_paper", "close"]
    search_fields = ["to", "subject", "=message_id"]
    # Bodies are left out: they can hold links that sign a customer in.
    fields = readonly_fields = (
        *("subject", "to", "customer", "message_id", "attachments"),
        *(*JOB_FIELDS, "printed_at", "closed_by", "pdf_errors"),
    )

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest) -> bool:
        """Bodies are not shown, but `?text__contains=` would spell out a live link one letter at a time."""
        return not lookup.startswith(("text", "html")) and super().lookup_allowed(lookup, value, request)

    @admin.display
    def attachments(self, mail: Mail) -> str:
        return ", ".join(mail.deliveries.values_list("document__number__text", flat=True)) or "None"

    @admin.action(description="Try the selected unsent mails again now", permissions=["retry"])
    def retry(self, request: HttpRequest, mails: QuerySet[Mail]) -> None:
        count = operations.retry_mails(mail_ids=list(mails.values_list("pk", flat=True)), now=timezone.now())
        self.message_user(request, f"Queued again: {count}. Mails that were sent or are being sent were left alone.")

    @admin.display(description="on paper instead")
    def on_paper(self, mail: Mail) -> str:
        return "Yes" if mail.printed_at else ""

    @admin.action(description="Send the selected failed mails' documents on paper", permissions=["retry"])
    def send_on_paper(self, request: HttpRequest, mails: QuerySet[Mail]) -> None:
        count = operations.print_failed_mails(mails=mails, now=timezone.now())
        self.message_user(request, f"Sent to print: {count}. Only failed mails with documents go, and each only once.")

    @admin.action(description="Take the selected failed mails off the queue", permissions=["retry"])
    def close(self, request: HttpRequest, mails: QuerySet[Mail]) -> None:
        count = operations.close_failed_mails(mails=mails, by=request.user.get_username())
        self.message_user(request, f"Taken off the queue: {count}.")


@admin.register(PrintFile)
class PrintFileAdmin(JobAdmin):
    list_display = ["__str__", "status", "sheets", "last_error", "done_at", "download_link"]
    list_filter = ["status", PdfTroubleFilter]
    fields = readonly_fields = ("download_link", "documents", "sheets", *JOB_FIELDS, "pdf_errors")

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.download)
        return [path("<int:pk>/download/", view, name="delivery_printfile_download"), *super().get_urls()]

    def download(self, request: HttpRequest, pk: int) -> FileResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        print_file = get_object_or_404(PrintFile, pk=pk, status=Status.DONE)
        try:
            file = default_storage.open(print_file.name)
        except FileNotFoundError:
            raise Http404(f"{print_file.name} is not in the storage.") from None
        return FileResponse(file, as_attachment=True, filename=f"print-{print_file.stem}-{pk}.pdf")

    @admin.display(description="file")
    def download_link(self, print_file: PrintFile) -> str:
        if print_file.status != Status.DONE:
            return "Not made yet"
        url = reverse("admin:delivery_printfile_download", args=[print_file.pk])
        return format_html('<a href="{}">Download</a>', url)

    @admin.display
    def documents(self, print_file: PrintFile) -> int:
        return print_file.deliveries.count()

    @admin.action(description="Try the selected unfinished files again now", permissions=["retry"])
    def retry(self, request: HttpRequest, print_files: QuerySet[PrintFile]) -> None:
        ids = list(print_files.values_list("pk", flat=True))
        self.message_user(
            request, f"Queued again: {operations.retry_print_files(print_file_ids=ids, now=timezone.now())}."
        )


class PauseForm(forms.Form):
    reason = forms.CharField(max_length=300)


class ResumeForm(forms.Form):
    # A second press of Pause must not resume.
    resume = forms.BooleanField(label="Send what has been waiting")


@admin.register(Pause)
class PauseAdmin(OperatedAdmin[Pause]):
    list_display = fields = ("__str__", "reason", "paused_by", "paused_at", "resumed_by", "resumed_at")
    ordering = ["-pk"]

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        """Pauses delivery or, while it is paused, resumes it."""
        require(self.has_add_permission(request))
        by, now, paused = request.user.get_username(), timezone.now(), queries.open_pause()
        if paused is None:
            return self.operation_page(
                request,
                PauseForm(posted(request)),
                lambda form: operations.pause(reason=form.cleaned_data["reason"], by=by, now=now),
                title="Pause delivery",
                explanation="No document will be mailed or printed until you resume. Runs go on, the portal shows "
                "what they issue, and sign-in links still go out.",
                button="Pause",
                done="Delivery is paused.",
            )

        def resume(form: ResumeForm) -> Pause:
            operations.resume(by=by, now=now)
            return paused

        return self.operation_page(
            request,
            ResumeForm(posted(request)),
            resume,
            title="Resume delivery",
            explanation=f"{paused.paused_by} paused it: {paused.reason}",
            button="Resume",
            done="Delivery has resumed.",
        )
