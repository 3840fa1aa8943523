from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path
from django.utils import timezone

from foundation.staff.pages import OperatedAdmin, admin_url, may, posted, require
from tariffs import operations, queries
from tariffs.admin import rate_files
from tariffs.admin.rate_forms import FollowingForm, RateForm, ReplacementForm
from tariffs.models import DatedRate

COLUMNS = ["component", "variant", "operator", "group", "first_date", "until", "figure", "basis"]


class StandingFilter(admin.SimpleListFilter):
    title = parameter_name = "standing"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("today", "In force today"), ("withdrawn", "Withdrawn")]

    def choices(self, changelist: Any) -> Iterator[Any]:
        default, *others = super().choices(changelist)
        yield {**default, "display": "Not withdrawn"}
        yield from others

    def queryset(self, request: HttpRequest, queryset: QuerySet[DatedRate]) -> QuerySet[DatedRate]:
        rates = queryset.filter(withdrawn_in_version__isnull=self.value() != "withdrawn")
        if self.value() == "today":
            today = timezone.localdate()
            return rates.filter(Q(last_date=None) | Q(last_date__gte=today), first_date__lte=today)
        return rates


@admin.register(DatedRate)
class RateAdmin(OperatedAdmin[DatedRate]):
    list_display = [*COLUMNS]
    list_filter = [StandingFilter, "operator", "component", "group"]
    search_fields = ["operator", "group", "component", "variant", "basis"]
    sortable_by = ["until", "figure"]
    fields = [*COLUMNS, "standing"]
    change_list_template = "admin/staff/rates.html"

    @admin.display(description="last date", ordering="last_date", empty_value="until changed")
    def until(self, rate: DatedRate) -> object:
        return rate.last_date

    @admin.display(description="net", ordering="net")
    def figure(self, rate: DatedRate) -> str:
        return "abolished" if rate.net is None else f"{rate.net:f}"

    def standing(self, rate: DatedRate) -> str:
        withdrawn = f", withdrawn in version {rate.withdrawn_in_version}" if rate.withdrawn_in_version else ""
        return f"Added in catalogue version {rate.added_in_version}{withdrawn}"

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("load/", guarded(rate_files.load), name="tariffs_datedrate_load"),
            path("template/", guarded(rate_files.template), name="tariffs_datedrate_template"),
            path("<int:pk>/follow/", guarded(self.follow_view), name="tariffs_datedrate_follow"),
            path("<int:pk>/replace/", guarded(self.replace_view), name="tariffs_datedrate_replace"),
            path("<int:pk>/withdraw/", guarded(self.withdraw_view), name="tariffs_datedrate_withdraw"),
            *super().get_urls(),
        ]

    def tools(self, request: HttpRequest, record: DatedRate) -> dict[str, str]:
        if record.withdrawn_in_version or not may(request, "change", DatedRate):
            return {}
        pages = {"Change from a day": "follow", "Replace": "replace", "Withdraw": "withdraw"}
        return {label: admin_url(DatedRate, page, record.pk) for label, page in pages.items()}

    def _change(self, request: HttpRequest, **changes: Any) -> list[DatedRate]:
        return operations.change_rates(**changes, by=request.user.get_username(), now=timezone.now())

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        require(self.has_add_permission(request))
        return self.operation_page(
            request,
            RateForm(posted(request), catalogue=queries.catalogue()),
            lambda form: self._change(request, add=form.rates())[-1],
            title="Add a rate",
            explanation="Its days must not overlap those of the same rate. To change a figure, replace that rate.",
            button="Add",
            done="The rate was added.",
        )

    def follow_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(may(request, "change", DatedRate))
        old = get_object_or_404(DatedRate, pk=pk)
        by = request.user.get_username()
        return self.operation_page(
            request,
            FollowingForm(posted(request)),
            lambda form: operations.follow_rate(old, **form.cleaned_data, by=by, now=timezone.now()),
            title=f"Change {old} from a day",
            explanation=f"The present figure, {self.figure(old)}, ends the day before. Earlier bills are left alone.",
            button="Change",
            done="The new figure follows the old one.",
        )

    def replace_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(may(request, "change", DatedRate))
        old = get_object_or_404(DatedRate, pk=pk)
        return self.operation_page(
            request,
            ReplacementForm(posted(request), catalogue=queries.catalogue(), old=queries.rate_of(old)),
            lambda form: self._change(request, add=form.rates(), withdraw=[pk])[-1],
            title=f"Replace {old}",
            explanation="The old rate is withdrawn and stays on record. The next run corrects the bills that change.",
            button="Replace",
            done="The rate was replaced.",
        )

    def withdraw_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(may(request, "change", DatedRate))
        rate = get_object_or_404(DatedRate, pk=pk)

        def withdraw(form: forms.Form) -> DatedRate:
            self._change(request, withdraw=[pk])
            return rate

        return self.operation_page(
            request,
            forms.Form(posted(request)),
            withdraw,
            title=f"Withdraw {rate}",
            explanation="The rate stays on record. Bills that need it are held until another rate covers their days.",
            button="Withdraw",
            done="The rate was withdrawn.",
        )
