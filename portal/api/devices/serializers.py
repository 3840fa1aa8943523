from typing import Any

from rest_framework import serializers

from billing.battery.reports import Interval
from portal.api.base import StrictSerializer
from portal.api.fields import BoundedListField, InstantField, ThousandthsField
from tariffs.planning.plan import Mode

POLL_SECONDS = 60
OFFLINE_SECONDS = 900
MOST_INTERVALS = 3000


class ModeField(serializers.ChoiceField):
    def __init__(self) -> None:
        super().__init__([mode.name.lower() for mode in Mode])

    def to_representation(self, value: Any) -> str:
        return Mode(value).name.lower()


class OrderSerializer(serializers.Serializer[Any]):
    """A quarter-hour. Only `follow` moves energy; in `self` and `backup` the seller does not control the battery."""

    start = InstantField(source="start_at")
    mode = ModeField()
    charge_kwh = ThousandthsField(source="charge_wh")
    discharge_kwh = ThousandthsField(source="discharge_wh")
    least_draw_kwh = ThousandthsField(
        source="least_draw_wh", min_value=None, help_text="The least charge less discharge allowed."
    )
    most_draw_kwh = ThousandthsField(
        source="most_draw_wh", min_value=None, help_text="The most. Between them, follow the house."
    )


class LimitsSerializer(serializers.Serializer[Any]):
    capacity_kwh = ThousandthsField(source="capacity_wh")
    reserve_kwh = ThousandthsField(source="reserve_wh")
    charge_kw = ThousandthsField(source="charge_w")
    discharge_kw = ThousandthsField(source="discharge_w")
    connection_kw = ThousandthsField(source="connection_w")
    round_trip_percent = serializers.IntegerField()


class PlanSerializer(serializers.Serializer[Any]):
    ppe = serializers.CharField()
    poll_seconds = serializers.IntegerField(default=POLL_SECONDS, help_text="Ask again after this long.")
    offline_seconds = serializers.IntegerField(
        default=OFFLINE_SECONDS, help_text="After this long without an answer, leave the battery to itself."
    )
    battery = LimitsSerializer(allow_null=True)
    intervals = OrderSerializer(source="orders", many=True)


class IntervalSerializer(StrictSerializer):
    start = InstantField(source="start_at")
    minutes = serializers.ChoiceField([15, 60], default=15)
    charge_kwh = ThousandthsField(source="charge_wh")
    discharge_kwh = ThousandthsField(source="discharge_wh")
    controlled = serializers.BooleanField(default=True, help_text="The battery followed the plan throughout.")
    soc_kwh = ThousandthsField(source="soc_wh", required=False, allow_null=True, help_text="Held at its end.")

    def validate(self, attrs: dict[str, Any]) -> Interval:
        return Interval(**attrs)


class TelemetrySerializer(StrictSerializer):
    ppe = serializers.CharField(required=False, max_length=18, help_text="If given, it must be the token's point.")
    intervals = BoundedListField(child=IntervalSerializer(), min_length=1, max_length=MOST_INTERVALS)


class ReceiptSerializer(serializers.Serializer[Any]):
    """Counts of quarter-hours."""

    new = serializers.IntegerField()
    revised = serializers.IntegerField()
    unchanged = serializers.IntegerField()
