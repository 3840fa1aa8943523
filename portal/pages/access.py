"""The door to every customer page."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate

from django.contrib.auth.views import redirect_to_login
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.views.decorators.cache import never_cache

from billing.contracts.models import Contract
from portal.accounts.queries import contracts_of

Contracts = QuerySet[Contract]


def customer_page(
    view: Callable[Concatenate[HttpRequest, Contracts, ...], HttpResponseBase],
) -> Callable[..., HttpResponseBase]:
    """Requires a sign-in, forbids caching, and hands the view the only contracts that it may read from."""

    @never_cache
    @wraps(view)
    def page(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        return view(request, contracts_of(request.user), **kwargs)

    return page
