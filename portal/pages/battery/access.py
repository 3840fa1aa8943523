from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate

from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone

from portal.pages.access import Contracts, customer_page
from portal.pages.battery.queries import Service, services


def battery_page(
    view: Callable[Concatenate[HttpRequest, Service, ...], HttpResponseBase],
) -> Callable[..., HttpResponseBase]:
    """A customer page about one of the user's own contracts that has battery services."""

    @customer_page
    @wraps(view)
    def page(request: HttpRequest, contracts: Contracts, /, contract_id: int, **kwargs: Any) -> HttpResponseBase:
        found = services(list(contracts.filter(pk=contract_id).select_related("point")), now=timezone.now())
        if not found:
            raise Http404
        return view(request, found[0], **kwargs)

    return page
