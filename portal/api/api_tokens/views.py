from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST

from portal.accounts.models import User
from portal.api.api_tokens import operations
from portal.api.api_tokens.forms import TokenForm
from portal.api.api_tokens.queries import live_tokens
from portal.pages.access import Contracts, customer_page
from portal.pages.queries import listed

CONTRACTS_SHOWN = 10


@require_http_methods(["GET", "HEAD", "POST"])
@customer_page
def tokens(request: HttpRequest, contracts: Contracts) -> HttpResponse:
    """The secret is in the answer to the form, and never in a session or an address."""
    user, secret = request.user, None
    assert isinstance(user, User)
    form = TokenForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            secret = operations.create_token(user=user, name=form.cleaned_data["name"], now=timezone.now())
        except operations.NameTaken:
            form.add_error("name", _("You already have a token of this name. Revoke it, or choose another name."))
        except operations.TooManyTokens:
            form.add_error("name", _("You cannot have more tokens. Revoke one first."))
        except operations.NothingToRead:
            form.add_error("name", _("You have no contract for a token to read."))
        else:
            form = TokenForm()
    context = {
        "form": form,
        "secret": secret,
        "tokens": live_tokens().filter(user=user),
        "contracts": listed(contracts)[:CONTRACTS_SHOWN],
        "address": settings.PORTAL_URL + reverse("api_contracts"),
    }
    return render(request, "portal/api_tokens.html", context)


@require_POST
@customer_page
def revoke(request: HttpRequest, contracts: Contracts, api_token_id: int) -> HttpResponse:
    token = get_object_or_404(live_tokens(), user=request.user, pk=api_token_id)
    operations.revoke_token(token=token, now=timezone.now())
    messages.success(request, _("The token is revoked, and no longer works."))
    return redirect("api_tokens")
