from datetime import date
from typing import Any, get_args

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.insight.so_far import so_far_of
from portal.api.customers.access import REFUSALS, CustomerEndpoint
from portal.api.customers.figures import KwhField, ZlotyField
from portal.pages.queries import overviews
from tariffs.engine.missing import Cause
from tariffs.engine.state import State
from tariffs.engine.statement import Statement


class BalancesSerializer(serializers.Serializer[Any]):
    """At the end of `as_of`. A balance that the offer does not have is null."""

    as_of = serializers.DateField()
    stored_kwh = KwhField(allow_null=True)
    zones = serializers.DictField(child=KwhField(), help_text="`stored_kwh` by zone.")
    lapses = serializers.DateField(allow_null=True, help_text="When storage next lapses.")
    deposit = ZlotyField(allow_null=True)
    wallet = ZlotyField(allow_null=True)


class SoFarSerializer(BalancesSerializer):
    """With the unbilled days priced, as far as readings are complete. With no such day, their figures are null."""

    since = serializers.DateField(allow_null=True, help_text="The first unbilled day.")
    import_kwh = KwhField(allow_null=True)
    export_kwh = KwhField(allow_null=True)
    due = ZlotyField(allow_null=True, help_text="What those days cost, gross and after credits.")
    estimated_hours = serializers.IntegerField()
    waits_for = serializers.ChoiceField(get_args(Cause), allow_null=True, help_text="Why later days are not counted.")


class StorageSerializer(serializers.Serializer[Any]):
    billed = BalancesSerializer(allow_null=True, help_text="As the last bill left it; null before the first.")
    so_far = SoFarSerializer(allow_null=True, help_text="Null until a day can be priced.")


def _balances(as_of: date, state: State, statement: Statement | None) -> dict[str, Any]:
    storage = statement.storage if statement else None
    return {
        "as_of": as_of,
        "stored_kwh": state.stored_wh if storage or state.storage else None,
        "zones": state.storage,
        "lapses": storage.lapse_date if storage and as_of < storage.lapse_date < date.max else None,
        "deposit": state.deposit_left if state.deposit or (statement and statement.deposit) else None,
        "wallet": state.wallet if state.wallet or (statement and statement.battery) else None,
    }


class StorageView(CustomerEndpoint):
    @extend_schema("get_storage", responses={200: StorageSerializer, **REFUSALS})
    def get(self, request: Request, contract_id: int) -> Response:
        """Storage, deposit and wallet as billed, and with the days since."""
        contract, today = self.contract(contract_id), timezone.localdate()
        [last] = overviews([contract], today=today)
        billed = _balances(last.as_of_date, last.state, last.statement) if last.as_of_date else None
        so_far = None
        if (now := so_far_of(contract, today=today)) and now.as_of_date:
            so_far = _balances(now.as_of_date, now.state, now.latest or last.statement) | {
                "since": now.days.start if now.days else None,
                "import_kwh": now.import_wh,
                "export_kwh": now.export_wh,
                "due": now.due,
                "estimated_hours": now.estimated_hours,
                "waits_for": now.waits_for,
            }
        return Response(StorageSerializer({"billed": billed, "so_far": so_far}).data)
