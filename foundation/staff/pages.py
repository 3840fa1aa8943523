"""Read-only records, links, and forms that call one operation."""

from collections.abc import Callable
from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.contrib.auth import get_permission_codename
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.html import format_html
from django.utils.http import urlencode

from foundation.commands import YEARS
from foundation.errors import Refused

_Model = TypeVar("_Model", bound=Model)
_Form = TypeVar("_Form", bound=forms.Form)


def may(request: HttpRequest, action: str, model: type[Model]) -> bool:
    """As in the stock admin, whoever may change a thing may view it."""
    actions = ("view", "change") if action == "view" else (action,)
    opts = model._meta
    return any(request.user.has_perm(f"{opts.app_label}.{get_permission_codename(one, opts)}") for one in actions)


def require(allowed: bool) -> None:
    if not allowed:
        raise PermissionDenied


def admin_url(model: type[Model], page: str, *args: object, **query: object) -> str:
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{page}", args=args)
    return f"{url}?{urlencode({name: str(value) for name, value in query.items()})}" if query else url


def record_url(record: Model) -> str:
    return admin_url(type(record), "change", record.pk)


def link(url: str, text: object) -> str:
    return format_html('<a href="{}">{}</a>', url, text)


def record_link(record: Model, text: object = None) -> str:
    return link(record_url(record), text or record)


class DateField(forms.DateField):
    """With the browser's own date picker."""

    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")


class MonthField(forms.DateField):
    """Gives the month's first day."""

    input_formats = ["%Y-%m"]
    widget = forms.DateInput({"type": "month", "placeholder": "YYYY-MM"}, format="%Y-%m")

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value.year not in YEARS:
            raise forms.ValidationError("That year cannot be right.")


class RecordAdmin(admin.ModelAdmin[_Model]):
    """A record's page, with the template `panel` above its fields."""

    change_form_template = "admin/staff/record.html"
    panel: str | None = None
    list_title: str | None = None

    def panel_context(self, request: HttpRequest, record: _Model) -> dict[str, Any]:
        return {}

    def tools(self, request: HttpRequest, record: _Model) -> dict[str, str]:
        """Buttons at the top of the page: their addresses, by label."""
        return {}

    def render_change_form(
        self,
        request: HttpRequest,
        context: dict[str, Any],
        add: bool = False,
        change: bool = False,
        form_url: str = "",
        obj: _Model | None = None,
    ) -> HttpResponse:
        if obj is not None:
            context.update(self.panel_context(request, obj), panel=self.panel, tools=self.tools(request, obj))
            context.update(title=str(obj), subtitle=None)
        return super().render_change_form(request, context, add, change, form_url, obj)

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        plural = self.list_title or str(self.opts.verbose_name_plural)
        return super().changelist_view(request, {"title": plural[0].upper() + plural[1:], **(extra_context or {})})


class ReadOnlyAdmin(RecordAdmin[_Model]):
    change_form_template = "admin/staff/read_only.html"

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: _Model | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: _Model | None = None) -> bool:
        return False

    def get_fields(self, request: HttpRequest, obj: _Model | None = None) -> Any:
        """Django links to a related record whoever is reading, so one that they may not open is left out."""
        site, related = self.admin_site, {one.name: one.related_model for one in self.opts.fields if one.related_model}
        screens = {name: site.get_model_admin(model) for name, model in related.items() if site.is_registered(model)}
        closed = [name for name, screen in screens.items() if not screen.has_view_permission(request)]
        return [name for name in super().get_fields(request, obj) if name not in closed]

    def operation_page(
        self,
        request: HttpRequest,
        form: _Form,
        perform: Callable[[_Form], Model],
        *,
        title: str,
        explanation: str,
        button: str,
        done: str,
    ) -> HttpResponse:
        """Leads to the record that `perform` gives. A refusal comes back on the form, with what was typed."""
        if form.is_valid():
            try:
                record = perform(form)
            except Refused as refusal:
                form.add_error(None, str(refusal))
            else:
                self.log_change(request, record, done)  # type: ignore[arg-type]  # it takes any model
                self.message_user(request, done, "success")
                return HttpResponseRedirect(record_url(record))
        page = {"opts": self.opts, "form": form, "title": title, "explanation": explanation, "button": button}
        return TemplateResponse(request, "admin/staff/operation.html", self.admin_site.each_context(request) | page)


class OperatedAdmin(ReadOnlyAdmin[_Model]):
    """Records that are added by an operation, in the subclass's `add_view`, and never edited."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return may(request, "add", self.model)


def posted(request: HttpRequest) -> Any:
    """A form's data. An empty POST still binds the form."""
    return request.POST if request.method == "POST" else None
