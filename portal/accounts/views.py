"""Activation. Signing in and out and passwords are django-allauth's views."""

from allauth.account.adapter import get_adapter
from allauth.account.utils import perform_login
from allauth.account.views import PasswordResetView
from allauth.mfa.base.views import authenticate
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods

from portal.accounts import operations, queries
from portal.accounts.forms import FirstPasswordForm, RequestActivationForm
from portal.accounts.limits import rate_limited
from portal.accounts.models import Activation, User
from portal.accounts.sent_forms.middleware import signs_in_once
from portal.accounts.tokens import DeadLink, live_activation


class RequestActivationView(PasswordResetView):  # type: ignore[misc]
    """Shares the reset page's answer and its rate limit, so that together they cannot flood a mailbox."""

    template_name = "account/request_activation.html"

    def get_form_class(self) -> type[RequestActivationForm]:
        return RequestActivationForm


@signs_in_once
@sensitive_post_parameters()
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@rate_limited("activate", reads=True)
def activate(request: HttpRequest, token: str) -> HttpResponse:
    """Only a POST spends the link, since mail scanners open links too."""
    try:
        activation = live_activation(token=token, now=timezone.now())
        if user := queries.user_with(email=activation.email):
            return _add_to_account(request, token, activation, user)
        return _choose_password(request, token, activation)
    except DeadLink:
        return render(request, "account/activation_dead.html", status=410)
    except operations.AccountExists:
        return redirect(request.path)


def _choose_password(request: HttpRequest, token: str, activation: Activation) -> HttpResponse:
    form = FirstPasswordForm(email=activation.email, data=request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "account/activate.html", {"form": form, "activation": activation})
    user = operations.activate_new_user(token=token, password=form.cleaned_data["new_password1"], now=timezone.now())
    if request.user.is_authenticated:
        get_adapter(request).logout(request)
    messages.success(request, _("Your account is ready."))
    response: HttpResponse = perform_login(request, user)
    return response


def _add_to_account(request: HttpRequest, token: str, activation: Activation, user: User) -> HttpResponse:
    is_owner = request.user == user
    if request.method != "POST" or not is_owner:
        return render(request, "account/activate_existing.html", {"activation": activation, "is_owner": is_owner})
    operations.activate_for_user(token=token, user=user, now=timezone.now())
    messages.success(request, _("The contracts have been added to your account."))
    return redirect("dashboard")


@sensitive_post_parameters()
@never_cache
def second_step(request: HttpRequest) -> HttpResponse:
    # allauth takes a form with no code for a security key's answer, and we offer none.
    if request.method == "POST" and "code" not in request.POST:
        return redirect(request.path)
    response: HttpResponse = authenticate(request)
    return response
