import logging
from uuid import UUID, uuid4

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods

from foundation.errors import Refused
from portal.service.access import Own, explain, holder_page
from portal.service.change import Change, Declined, Outdated, carry_out, was_submitted
from tariffs.engine.missing import Missing

logger = logging.getLogger(__name__)


@require_http_methods(["GET", "HEAD", "POST"])
@holder_page
def change_page(request: HttpRequest, own: Own, kind: type[Change]) -> HttpResponse:
    """The form, then the review, then the change."""
    change, key = kind(own), _key(request)
    if key and was_submitted(own, key):
        return _done(request, own, None)
    if not change.applies():
        return explain(request, own, change.title(), _("This is not available for your contract now."))
    fields = change.fields()
    form = forms.Form(request.POST if request.method == "POST" or not fields else None)
    form.fields = fields
    context = {"own": own, "title": change.title(), "change": change, "form": form}
    if form.is_valid() and "edit" not in request.POST:
        try:
            if key:
                try:
                    digest = request.POST.get("digest", "")
                    return _done(request, own, carry_out(change, form.cleaned_data, key=key, digest=digest))
                except Outdated:
                    context["is_outdated"] = True
            review = change.review(form.cleaned_data)
            return render(request, "portal/service/review.html", context | {"review": review, "key": uuid4()})
        except Declined as refusal:
            form.add_error(None, str(refusal))
        except (Refused, Missing) as refusal:
            logger.warning("%s of contract %s was refused: %s", change.name, own.contract.pk, refusal)
            form.add_error(None, change.refusal())
    return render(request, "portal/service/change.html", context)


def _key(request: HttpRequest) -> UUID | None:
    try:
        return None if "edit" in request.POST else UUID(request.POST.get("key", ""))
    except ValueError:
        return None


def _done(request: HttpRequest, own: Own, sentence: str | None) -> HttpResponse:
    messages.success(request, sentence or _("We already have this request, and have carried it out once."))
    return redirect("service_contract", own.contract.pk)
