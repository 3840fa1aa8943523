"""Asking for a posted code, and entering it."""

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods

from portal.accounts import limits, posted_codes
from portal.accounts.forms import AskForCodeForm, EnterCodeForm


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@limits.rate_limited("ask_for_code")
def ask_for_code(request: HttpRequest) -> HttpResponseBase:
    form = AskForCodeForm(request.POST if request.method == "POST" else None)
    if asked := form.is_valid():
        posted_codes.ask(**form.cleaned_data, now=timezone.now())
    return render(request, "account/ask_for_code.html", {"form": form, "asked": asked})


@sensitive_post_parameters()
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def enter_code(request: HttpRequest, token: str = "") -> HttpResponseBase:
    """The link in an SMS carries the number and the code, and leaves only the address to type."""
    given = dict(zip(("customer_number", "code"), token.split("-", 1), strict=False)) if token else {}
    form = EnterCodeForm(request.POST if request.method == "POST" else None, initial=given)
    if form.is_valid():
        if not limits.is_allowed(request, "enter_code", key=str(form.cleaned_data["customer_number"])):
            return limits.too_many(request)
        try:
            posted_codes.enter(**form.cleaned_data, now=timezone.now(), language=get_language())
        except posted_codes.WrongCode:
            form.add_error(None, _("This code does not fit this customer number, has been used or is out of date."))
        else:
            return render(request, "account/code_accepted.html", {"email": form.cleaned_data["email"]})
    return render(request, "account/enter_code.html", {"form": form, "is_texted": bool(token)})
