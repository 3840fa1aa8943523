"""A net under the pages' own checks: a second person posts nothing to an address that names a contract."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.accounts.limits import SAFE_METHODS
from portal.accounts.models import CustomerLink


class SecondPersons:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)

    def process_view(self, request: HttpRequest, view: Any, args: Any, kwargs: dict[str, Any]) -> HttpResponse | None:
        if request.method in SAFE_METHODS or "contract_id" not in kwargs or not request.user.is_authenticated:
            return None
        shared = CustomerLink.objects.filter(user=request.user, is_holder=False)
        if kwargs["contract_id"] in shared.values_list("customer__contracts", flat=True):
            return render(request, "account/holder_only.html", status=403)
        return None
