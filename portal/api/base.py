"""What every endpoint has in common."""

from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils import translation
from django.utils.cache import add_never_cache_headers
from rest_framework import serializers
from rest_framework.views import APIView


class Endpoint(APIView):
    """Answers in English, and lets no cache keep the answer."""

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with translation.override("en"):
            response = super().dispatch(request, *args, **kwargs)
        response["Content-Language"] = "en"
        add_never_cache_headers(response)
        return response


class StrictSerializer(serializers.Serializer[Any]):
    """Refuses a key that it does not know, since a misspelt optional one would silently take its default."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := sorted(set(data) - set(self.fields))):
            cause = f"The key {unknown[0][:40]!a} is not known; the keys are {', '.join(self.fields)}."
            raise serializers.ValidationError({"non_field_errors": [cause]})
        return super().to_internal_value(data)
