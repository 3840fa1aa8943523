"""How other modules add to a contract's or a point's page. `portal.staff.admin` must import each such module."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import URLPattern, path

from billing.contracts.models import Contract, Point
from foundation.staff.history import HistoryAdmin
from foundation.staff.pages import require

_Model = TypeVar("_Model", bound=Model)


@dataclass
class Extensions(Generic[_Model]):
    """Each function checks the permissions for what it shows or does, beyond that to view the record."""

    tools: list[Callable[[HttpRequest, _Model], dict[str, str]]] = field(default_factory=list)
    """Each gives buttons for the top of the page: their addresses, by label."""
    panels: dict[str, Callable[[HttpRequest, _Model], dict[str, Any]]] = field(default_factory=dict)
    """By template, what gives its context. An empty context hides the panel."""
    pages: dict[str, Callable[[HttpRequest, _Model], HttpResponse]] = field(default_factory=dict)
    """Views by name. `admin_url(type(record), name, record.pk)` is the address of one."""
    histories: list[Callable[[_Model], Iterable[Any]]] = field(default_factory=list)
    """Each gives querysets of historical rows, for the record's timeline."""


CONTRACT_PAGE: Extensions[Contract] = Extensions()
POINT_PAGE: Extensions[Point] = Extensions()


class ExtendedAdmin(HistoryAdmin[_Model]):
    change_form_template = "admin/staff/extended.html"
    extensions: Extensions[_Model]

    def get_urls(self) -> list[URLPattern]:
        view, prefix = self.admin_site.admin_view(self._page), f"{self.opts.app_label}_{self.opts.model_name}"
        own = [
            path(f"<int:pk>/{name}/", view, {"name": name}, name=f"{prefix}_{name}") for name in self.extensions.pages
        ]
        return [*own, *super().get_urls()]

    def _page(self, request: HttpRequest, pk: int, name: str) -> HttpResponse:
        require(self.has_view_permission(request))
        record = self.get_object(request, str(pk))
        if record is None:
            raise Http404
        return self.extensions.pages[name](request, record)

    def render_change_form(
        self,
        request: HttpRequest,
        context: dict[str, Any],
        add: bool = False,
        change: bool = False,
        form_url: str = "",
        obj: _Model | None = None,
    ) -> HttpResponse:
        if obj is not None and not context["errors"]:
            context["more_tools"] = [one for tools in self.extensions.tools for one in tools(request, obj).items()]
            context["more_panels"] = [
                render_to_string(template, shown, request)
                for template, panel_context in self.extensions.panels.items()
                if (shown := panel_context(request, obj))
            ]
        return super().render_change_form(request, context, add, change, form_url, obj)

    def histories(self, record: Any) -> Iterable[Any]:
        return [*super().histories(record), *(rows for more in self.extensions.histories for rows in more(record))]
