"""The door to every customer endpoint. A session does not open it, and nothing behind it writes."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request
from rest_framework.throttling import UserRateThrottle
from rest_framework.views import APIView

from billing.contracts.models import Contract
from portal.accounts.models import User
from portal.accounts.queries import contracts_of
from portal.api.api_tokens.models import ApiToken
from portal.api.api_tokens.operations import use_token
from portal.api.base import Endpoint
from portal.api.errors import ErrorSerializer
from portal.pages.access import Contracts

REFUSALS = dict.fromkeys((400, 401, 404, 429), ErrorSerializer)


class CustomerAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        scheme, _, secret = get_authorization_header(request).decode("latin-1").partition(" ")
        if scheme.lower() != "bearer":
            return None
        token = use_token(secret.strip(), now=timezone.now())
        if token is None:
            raise AuthenticationFailed("This token is not known, has been revoked, or its owner has lost access.")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class CustomerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = CustomerAuthentication
    name = "customerToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A read-only token, made by a customer."}


class ReadsWithToken(BasePermission):
    message = "A customer's token only reads."

    def has_permission(self, request: Request, view: APIView) -> bool:
        return isinstance(request.auth, ApiToken) and request.method in SAFE_METHODS


class CustomerThrottle(UserRateThrottle):
    """By user, so that more tokens buy no more requests."""

    scope = "customer"


class CustomerEndpoint(Endpoint):
    authentication_classes = [CustomerAuthentication]
    permission_classes = [ReadsWithToken]
    throttle_classes = [CustomerThrottle]

    @property
    def contracts(self) -> Contracts:
        assert isinstance(self.request.user, User)
        return contracts_of(self.request.user)

    def contract(self, contract_id: int) -> Contract:
        return get_object_or_404(self.contracts.select_related("point", "customer"), pk=contract_id)
