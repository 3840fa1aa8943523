from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Any, get_args

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.insight.energy import Energy, Quality, energy_of
from billing.insight.supply import supply_of
from foundation.commands import YEARS
from marketdata.periods import Period, add_months
from portal.api.customers.access import REFUSALS, CustomerEndpoint
from portal.api.customers.figures import Dated, KwhField
from portal.api.customers.paging import PageQuery, Shape, asked_in, page_of, paged
from portal.api.fields import InstantField

LONGEST_IN_INTERVALS = timedelta(days=92)
Handler = Callable[..., Response]


class DayField(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        if (day := super().to_internal_value(value)).year not in YEARS:
            raise serializers.ValidationError(f"The year must be from {YEARS[0]} to {YEARS[-1]}.")
        return day


class ReadingsQuery(PageQuery):
    page_size = serializers.IntegerField(min_value=1, max_value=1000, default=100)

    def get_fields(self) -> dict[str, Any]:
        first = DayField(required=False, help_text="By default: the day, month or 12 months that end with `to`.")
        last = DayField(required=False, help_text="Inclusive. By default the last day with a reading.")
        return {"from": first, "to": last, **super().get_fields()}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.get("from", date.min) > attrs.get("to", date.max):
            raise serializers.ValidationError({"to": "It is before `from`."})
        return attrs


class Flows(serializers.Serializer[Any]):
    raw_import_kwh = KwhField(source="raw_import_wh", allow_null=True, help_text="Before hourly balancing.")
    raw_export_kwh = KwhField(source="raw_export_wh", allow_null=True)
    import_kwh = KwhField(source="import_wh", allow_null=True, help_text="After hourly balancing, as billed.")
    export_kwh = KwhField(source="export_wh", allow_null=True)


class ReadingSerializer(Flows):
    """What was not read is null. So are a prosumer's balanced figures for less than an hour."""

    start = InstantField(source="start_at")
    minutes = serializers.IntegerField()
    zone = serializers.CharField()
    quality = serializers.ChoiceField(get_args(Quality))


class ZoneTotalSerializer(Flows):
    zone = serializers.CharField()


class TotalSerializer(Dated, Flows):
    """The sum of the hours that are known; null if none is."""

    date_sources = ("days.start", "days.last")
    missing_hours = serializers.IntegerField()
    estimated_hours = serializers.IntegerField()
    from_registers = serializers.BooleanField(help_text="Use between register readings is spread evenly over days.")
    zones = ZoneTotalSerializer(many=True)


class ReadingsEndpoint(CustomerEndpoint):
    def rows(
        self, contract_id: int, split: Callable[[Energy], Sequence[Any]], shape: Shape, *, first: Callable[[date], date]
    ) -> Response:
        """`first` gives the default `from` for a `to`. Days that are not the contract's, or still to come, are cut."""
        supply, asked = supply_of(self.contract(contract_id)), asked_in(self.request, ReadingsQuery)
        today = timezone.localdate()
        energy = None
        if supply:
            last = min(asked.get("to") or supply.last_read_date() or today, supply.agreement.last_day or today, today)
            start = max(asked.get("from") or first(last), supply.agreement.start)
            if shape is ReadingSerializer and last - start >= LONGEST_IN_INTERVALS:
                raise serializers.ValidationError({"to": f"Ask for at most {LONGEST_IN_INTERVALS.days} days at once."})
            energy = energy_of(supply, Period.through(start, last)) if start <= last else None
        return paged(self.request, split(energy) if energy else [], shape, size=asked["page_size"])


def _described(name: str, shape: Shape) -> Callable[[Handler], Handler]:
    return extend_schema(f"list_{name}", [ReadingsQuery], responses={200: page_of(shape), **REFUSALS})


class IntervalsView(ReadingsEndpoint):
    @_described("intervals", ReadingSerializer)
    def get(self, request: Request, contract_id: int) -> Response:
        """Quarter-hours where the meter gave them, and otherwise hours."""
        return self.rows(contract_id, Energy.by_interval, ReadingSerializer, first=lambda last: last)


class HoursView(ReadingsEndpoint):
    @_described("hours", ReadingSerializer)
    def get(self, request: Request, contract_id: int) -> Response:
        """The hours in which import and export are balanced."""
        return self.rows(contract_id, Energy.by_hour, ReadingSerializer, first=lambda last: last)


class DaysView(ReadingsEndpoint):
    @_described("days", TotalSerializer)
    def get(self, request: Request, contract_id: int) -> Response:
        """Polish days, by zone."""
        return self.rows(contract_id, Energy.by_day, TotalSerializer, first=lambda last: last.replace(day=1))


class MonthsView(ReadingsEndpoint):
    @_described("months", TotalSerializer)
    def get(self, request: Request, contract_id: int) -> Response:
        """Calendar months, cut at `from` and `to`."""
        return self.rows(
            contract_id, Energy.by_month, TotalSerializer, first=lambda last: add_months(last.replace(day=1), -11)
        )
