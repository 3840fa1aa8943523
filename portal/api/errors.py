"""Every refusal has one shape: a `code` for programs and a `detail` for people."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from rest_framework import serializers, status, views
from rest_framework.exceptions import APIException, ValidationError
from rest_framework.response import Response

from foundation.errors import Refused

FAULTS_SHOWN = 20


class FaultSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(help_text="As `intervals[3].charge_kwh`, counting from 0.")
    detail = serializers.CharField()


class ErrorSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    detail = serializers.CharField()
    faults = FaultSerializer(many=True, required=False, help_text=f"With `invalid`: the first {FAULTS_SHOWN}.")


class Unprocessable(APIException):
    status_code = status.HTTP_422_UNPROCESSABLE_ENTITY
    default_code = "refused"


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refused):
        cause = str(error).removesuffix(".")
        error = Unprocessable(f"{cause[:1].upper()}{cause[1:]}.")
    response = views.exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, ValidationError):
        faults = list(islice(_faults(error.detail, ""), FAULTS_SHOWN))
        response.data = {"code": "invalid", "detail": "{field}: {detail}".format_map(faults[0]), "faults": faults}
    else:
        detail = response.data["detail"]
        response.data = {"code": detail.code, "detail": detail}
    return response


def _faults(detail: Any, path: str) -> Iterator[dict[str, str]]:
    if isinstance(detail, str):
        yield {"field": path.removeprefix(".") or "body", "detail": detail}
        return
    for key, inner in detail.items() if isinstance(detail, dict) else enumerate(detail):
        if isinstance(inner, str) or key == "non_field_errors":
            yield from _faults(inner, path)
        else:
            yield from _faults(inner, f"{path}[{key}]" if isinstance(key, int) else f"{path}.{key}")
