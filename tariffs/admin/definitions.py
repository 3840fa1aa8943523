"""What offers and zone hours share: each version is published from TOML."""

from abc import abstractmethod
from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html

from foundation.staff.pages import OperatedAdmin, admin_url, posted, require
from tariffs.models import OfferVersion, ZoneHoursVersion

_Version = TypeVar("_Version", bound=OfferVersion | ZoneHoursVersion)


class DefinitionForm(forms.Form):
    definition = forms.CharField(widget=forms.Textarea({"class": "code", "rows": 28, "spellcheck": "false"}))


class DefinitionAdmin(OperatedAdmin[_Version]):
    publish_title: str
    publish_explanation: str

    @abstractmethod
    def publish(self, definition: str, *, by: str) -> _Version: ...

    @admin.display(description="definition")
    def toml(self, row: _Version) -> str:
        return format_html("<pre>{}</pre>", row.definition)

    def tools(self, request: HttpRequest, record: _Version) -> dict[str, str]:
        url = admin_url(self.model, "add", copy=record.pk)
        return {"Publish a new version": url} if self.has_add_permission(request) else {}

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        require(self.has_add_permission(request))
        copied = self.get_object(request, request.GET.get("copy", "")) if self.has_view_permission(request) else None
        return self.operation_page(
            request,
            DefinitionForm(posted(request), initial={"definition": copied.definition if copied else ""}),
            lambda form: self.publish(form.cleaned_data["definition"], by=request.user.get_username()),
            title=self.publish_title,
            explanation=self.publish_explanation,
            button="Publish",
            done="Published.",
        )
