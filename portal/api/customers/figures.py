"""Amounts and kWh leave as strings, so that no reader takes them for floats."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from tariffs.engine.units import kwh, zloty


@extend_schema_field({"type": "string", "pattern": r"^-?\d+\.\d{3}$", "example": "12.345"})
class KwhField(serializers.Field[int, Any, str, Any]):
    def to_representation(self, value: int) -> str:
        return f"{kwh(value):f}"


@extend_schema_field({"type": "string", "pattern": r"^-?\d+\.\d{2}$", "example": "11.98"})
class ZlotyField(serializers.Field[int, Any, str, Any]):
    def to_representation(self, value: int) -> str:
        return f"{zloty(value):f}"


class TextSerializer(serializers.Serializer[Any]):
    pl = serializers.CharField()
    en = serializers.CharField()


class Dated(serializers.Serializer[Any]):
    """Adds `from` and `to`, both inclusive; Python keeps the first of those words for itself."""

    date_sources: tuple[str | None, str | None] = (None, None)

    def get_fields(self) -> dict[str, Any]:
        first, last = (serializers.DateField(source=source) for source in self.date_sources)
        return {"from": first, "to": last, **super().get_fields()}
