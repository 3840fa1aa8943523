from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from foundation.staff.operation import author, operation_page
from foundation.staff.pages import posted
from foundation.staff.records import OperatedAdmin, page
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


def _stands(rate: DatedRate) -> bool:
    return not rate.withdrawn_in_version


def _figure(rate: DatedRate) -> str:
    return "abolished" if rate.net is None else f"{rate.net:f}"


@page("change", button="Change from a day", when=_stands)
def follow(request: HttpRequest, old: DatedRate) -> HttpResponse:
    return operation_page(
        request,
        lambda form: operations.follow_rate(old, **form.cleaned_data, **author(request)),
        FollowingForm,
        title=f"Change {old} from a day",
        explanation=f"The present figure, {_figure(old)}, ends the day before. Earlier bills are left alone.",
        button="Change",
        done="The new figure follows the old one.",
    )


@page("change", button="Replace", when=_stands)
def replace(request: HttpRequest, old: DatedRate) -> HttpResponse:
    return operation_page(
        request,
        lambda form: operations.change_rates(add=form.rates(), withdraw=[old.pk], **author(request))[-1],
        ReplacementForm(posted(request), catalogue=queries.catalogue(), old=queries.rate_of(old)),
        title=f"Replace {old}",
        explanation="The old rate is withdrawn and stays on record. The next run corrects the bills that change.",
        button="Replace",
        done="The rate was replaced.",
    )


@page("change", button="Withdraw", when=_stands)
def withdraw(request: HttpRequest, rate: DatedRate) -> HttpResponse:
    def perform(_: forms.Form) -> DatedRate:
        operations.change_rates(withdraw=[rate.pk], **author(request))
        return rate

    return operation_page(
        request,
        perform,
        title=f"Withdraw {rate}",
        explanation="The rate stays on record. Bills that need it are held until another rate covers their days.",
        button="Withdraw",
        done="The rate was withdrawn.",
    )


@admin.register(DatedRate)
class RateAdmin(OperatedAdmin[DatedRate]):
    list_display = [*COLUMNS]
    list_filter = [StandingFilter, "operator", "component", "group"]
    search_fields = ["operator", "group", "component", "variant", "basis"]
    sortable_by = ["until", "figure"]
    fields = [*COLUMNS, "standing"]
    change_list_template = "admin/staff/rates.html"
    pages = [rate_files.load, rate_files.template, follow, replace, withdraw]

    @admin.display(description="last date", ordering="last_date", empty_value="until changed")
    def until(self, rate: DatedRate) -> object:
        return rate.last_date

    @admin.display(description="net", ordering="net")
    def figure(self, rate: DatedRate) -> str:
        return _figure(rate)

    def standing(self, rate: DatedRate) -> str:
        withdrawn = f", withdrawn in version {rate.withdrawn_in_version}" if rate.withdrawn_in_version else ""
        return f"Added in catalogue version {rate.added_in_version}{withdrawn}"

    def add_page(self, request: HttpRequest) -> HttpResponse:
        return operation_page(
            request,
            lambda form: operations.change_rates(add=form.rates(), **author(request))[-1],
            RateForm(posted(request), catalogue=queries.catalogue()),
            title="Add a rate",
            explanation="Its days must not overlap those of the same rate. To change a figure, replace that rate.",
            button="Add",
            done="The rate was added.",
        )
