"""A record's page whose buttons each open a form and call one operation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from django import forms
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path
from django.utils import timezone

from foundation.staff.pages import OperatedAdmin, admin_url, may, posted, require

_Model = TypeVar("_Model", bound=Model)


@dataclass(frozen=True)
class Step:
    """A form that calls one operation with its fields, `by` and `now`."""

    title: str
    explanation: str
    operation: Callable[..., Model]
    fields: Mapping[str, forms.Field] = field(default_factory=dict)
    applies: Callable[[Any], bool] = bool


class SteppedAdmin(OperatedAdmin[_Model]):
    adding: Step | None = None
    steps: Mapping[str, Step] = {}
    subject = ""
    """The name under which a step's operation takes the record."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return bool(self.adding) and super().has_add_permission(request)

    def tools(self, request: HttpRequest, record: _Model) -> dict[str, str]:
        steps = self.steps.items() if may(request, "change", self.model) else ()
        return {step.title: admin_url(self.model, name, record.pk) for name, step in steps if step.applies(record)}

    def get_urls(self) -> list[URLPattern]:
        view, prefix = self.admin_site.admin_view(self.step_view), f"arrears_{self.opts.model_name}"
        own = [path(f"<int:pk>/{name}/", view, {"name": name}, name=f"{prefix}_{name}") for name in self.steps]
        return [*own, *super().get_urls()]

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(self.has_add_permission(request))
        assert self.adding
        return self._page(request, self.adding, self.adding.title)

    def step_view(self, request: HttpRequest, pk: int, name: str) -> HttpResponse:
        require(may(request, "change", self.model))
        record, step = get_object_or_404(self.model, pk=pk), self.steps[name]
        return self._page(request, step, f"{record}: {step.title.lower()}", **{self.subject: record})

    def _page(self, request: HttpRequest, step: Step, title: str, **subject: Model) -> HttpResponse:
        form = type("StepForm", (forms.Form,), dict(step.fields))(posted(request), initial=request.GET.dict())
        perform = partial(step.operation, by=request.user.get_username(), now=timezone.now(), **subject)
        return self.operation_page(
            request,
            form,
            lambda form: perform(**form.cleaned_data),
            title=title,
            explanation=step.explanation,
            button=step.title,
            done=f"Done: {step.title.lower()}.",
        )
