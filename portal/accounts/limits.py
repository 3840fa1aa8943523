"""Rate limits. allauth counts them in the database cache, so every process shares them."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate

from allauth.account import app_settings
from allauth.core.internal import ratelimit
from django.http import HttpRequest
from django.http.response import HttpResponseBase

DEFAULT_RATE = "20/m/ip,200/h/ip"
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")

View = Callable[Concatenate[HttpRequest, ...], HttpResponseBase]


def is_allowed(request: HttpRequest, action: str, *, key: str | None = None) -> bool:
    """Counts one attempt. An action that `ACCOUNT_RATE_LIMITS` does not name gets the default rate, not none."""
    rates = app_settings.RATE_LIMITS.get(action, DEFAULT_RATE)
    usage = ratelimit.consume(request, app="bilans", action=action, config={action: rates}, key=key, limit_get=True)
    return usage is not None


def too_many(request: HttpRequest) -> HttpResponseBase:
    response: HttpResponseBase = ratelimit.respond_429(request)
    return response


def rate_limited(action: str, *, reads: bool = False) -> Callable[[View], View]:
    """Limits what a visitor's address sends to a view; with `reads`, its GET requests too."""

    def decorate(view: View) -> View:
        @wraps(view)
        def limited(request: HttpRequest, /, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if (reads or request.method not in SAFE_METHODS) and not is_allowed(request, action):
                return too_many(request)
            return view(request, *args, **kwargs)

        return limited

    return decorate
