"""A controller is known by its token, which is the only thing that chooses a battery."""

from typing import Any

from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.throttling import SimpleRateThrottle
from rest_framework.views import APIView

from billing.battery import tokens
from billing.battery.models import Battery


class DeviceAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[None, Battery] | None:
        scheme, _, secret = get_authorization_header(request).decode("latin-1").partition(" ")
        if scheme.lower() != "bearer":
            return None
        try:
            return None, tokens.battery_of(secret.strip(), now=timezone.now())
        except tokens.DeadToken as refusal:
            raise AuthenticationFailed(str(refusal)) from None

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class DeviceScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = DeviceAuthentication
    name = "deviceToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A battery's token, issued by the seller's staff."}


class IsDevice(BasePermission):
    def has_permission(self, request: Request, view: APIView) -> bool:
        return isinstance(request.auth, Battery)


class DeviceThrottle(SimpleRateThrottle):
    scope = "device"

    def get_cache_key(self, request: Request, view: APIView) -> str:
        return f"throttle/device/{battery_in(request).pk}"


def battery_in(request: Request) -> Battery:
    assert isinstance(request.auth, Battery)
    return request.auth
