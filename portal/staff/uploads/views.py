from typing import Any

from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone

from foundation.errors import Refused
from foundation.importing import WARNING_HEADS
from foundation.staff.pages import posted, require
from portal.staff.uploads.kinds import KINDS, kinds_for


def upload(request: HttpRequest, code: str | None = None) -> HttpResponse:
    allowed = kinds_for(request)
    require(bool(allowed))
    if code is None:
        return redirect("admin:upload", allowed[0].code)
    kind = next((kind for kind in KINDS if kind.code == code), None)
    if kind is None:
        raise Http404
    require(kind in allowed)
    form = kind.form(posted(request), request.FILES or None)
    for option, permissions in kind.option_permissions.items():
        form.fields[option].disabled = not request.user.has_perms(permissions)
    page: dict[str, Any] = {"title": "Upload files", "kinds": allowed, "kind": kind, "form": form}
    if form.is_valid():
        try:
            summary = kind.importer(**form.cleaned_data, by=request.user.get_username(), now=timezone.now())
        except Refused as refusal:
            page["refusals"] = str(refusal).splitlines()
        else:
            for line in str(summary).splitlines():
                page.setdefault("warnings" if line.startswith(WARNING_HEADS) else "summary", []).append(line)
    return TemplateResponse(request, "admin/staff/upload.html", admin.site.each_context(request) | page)
