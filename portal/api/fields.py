from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from rest_framework import serializers

from foundation.clock import WARSAW
from foundation.commands import YEARS


class ThousandthsField(serializers.DecimalField):
    """kWh or kW outside, as a string or a JSON number; whole Wh or W inside."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_digits=9, decimal_places=3, **{"min_value": Decimal(0), **kwargs})

    def to_internal_value(self, data: Any) -> Any:
        return int(super().to_internal_value(data) * 1000)

    def to_representation(self, value: Any) -> Any:
        return super().to_representation(Decimal(value).scaleb(-3))


class InstantField(serializers.DateTimeField):
    """Must carry its offset, since an hour comes twice when the clocks go back. Given in Polish time."""

    def to_internal_value(self, value: Any) -> datetime:
        try:
            instant = datetime.fromisoformat(value)
        except (TypeError, ValueError):
            instant = None
        if instant is None or instant.tzinfo is None or instant.year not in YEARS:
            raise serializers.ValidationError("Give a date and time with its offset, like 2026-03-18T14:00:00+01:00.")
        return instant.astimezone(UTC)

    def to_representation(self, value: Any) -> str:
        return str(value.astimezone(WARSAW).isoformat())


class BoundedListField(serializers.ListField):
    """Counts its items before it reads them; DRF counts afterwards."""

    def run_child_validation(self, data: Any) -> Any:
        if self.max_length is not None and len(data) > self.max_length:
            self.fail("max_length", max_length=self.max_length)
        return super().run_child_validation(data)
