"""Which offers an applicant may take. It is public, and keeps nothing."""

from datetime import date
from decimal import Decimal
from typing import Any, get_args

from django.utils import timezone
from drf_spectacular.utils import extend_schema, inline_serializer
from msgspec.structs import fields
from rest_framework import serializers
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.throttling import BaseThrottle
from rest_framework.views import APIView

from billing.insight.offering.on_sale import offers_on_sale
from portal.accounts.limits import is_allowed
from portal.api.base import Endpoint
from portal.api.customers.figures import TextSerializer
from portal.api.errors import ErrorSerializer
from tariffs.eligibility.applicant import Applicant, BadApplicant, parse_applicant
from tariffs.eligibility.check import check_offer_eligibility
from tariffs.eligibility.public_json import verdict_json
from tariffs.queries import catalogue


def _answer(kind: Any) -> Any:
    """Describes an answer for the schema; `parse_applicant` does the reading."""
    optional: dict[str, Any] = {"required": False, "allow_null": True}
    if (first := get_args(kind)[0]) is Decimal:
        return serializers.DecimalField(9, 3, **optional)
    by_type = {date: serializers.DateField, int: serializers.IntegerField, bool: serializers.BooleanField}
    return by_type.get(first, serializers.CharField)(**optional)


class VerdictSerializer(serializers.Serializer[Any]):
    eligible = serializers.BooleanField(allow_null=True, help_text="Null while a question is open.")
    reasons = serializers.ListField(child=serializers.CharField())
    questions = serializers.ListField(child=serializers.CharField())
    missing = serializers.ListField(child=serializers.CharField(), help_text="The answers that would decide it.")
    explanations = serializers.DictField(child=TextSerializer())
    name = TextSerializer()
    sample_prices = serializers.BooleanField()


class EligibilitySerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    offers = serializers.DictField(child=VerdictSerializer(), help_text="By the offer's code.")


class AddressThrottle(BaseThrottle):
    """Counts as the public forms do, so it knows the visitor behind a trusted proxy."""

    def allow_request(self, request: Request, view: APIView) -> bool:
        return is_allowed(request._request, "api_eligibility")

    def wait(self) -> int:
        return 60


class EligibilityView(Endpoint):
    permission_classes = [AllowAny]
    throttle_classes = [AddressThrottle]

    @extend_schema(
        "check_eligibility",
        request=inline_serializer("Applicant", {field.name: _answer(field.type) for field in fields(Applicant)}),
        responses={200: EligibilitySerializer, **dict.fromkeys((400, 413, 415, 429), ErrorSerializer)},
    )
    def post(self, request: Request) -> Response:
        """A verdict on each offer that is on sale today. Any answer may be left out."""
        today = timezone.localdate()
        if not isinstance(request.data, dict):
            raise serializers.ValidationError('Send one JSON object, as {"group": "G11"}.')
        try:
            applicant = parse_applicant(request.data, today=today)
        except BadApplicant as refusal:
            # JSON can spell half of a surrogate pair, which no answer could quote.
            raise serializers.ValidationError(str(refusal).encode(errors="backslashreplace").decode()) from None
        current = catalogue()
        on_sale, names = offers_on_sale(current, today=today), current.operator_names
        offers = {one.code: verdict_json(one, check_offer_eligibility(one, applicant, names)) for one in on_sale}
        return Response(EligibilitySerializer({"date": applicant.date, "offers": offers}).data)
