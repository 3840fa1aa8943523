from typing import Any, get_args

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.insight.balance import balance_of
from billing.insight.overview import Overview, current_of
from billing.insight.so_far import SoFar
from portal.api.customers.access import REFUSALS, CustomerEndpoint
from portal.api.customers.figures import KwhField, TextSerializer, ZlotyField
from tariffs.engine.missing import Cause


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
    forecast_due = ZlotyField(help_text="What forecast invoices have charged already; `due` is not net of it.")
    estimated_hours = serializers.IntegerField()
    waits_for = serializers.ChoiceField(get_args(Cause), allow_null=True, help_text="Why later days are not counted.")


class PlannedSerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    what = TextSerializer()


class LevelPaymentsSerializer(serializers.Serializer[Any]):
    """For all the customer's contracts together."""

    monthly = ZlotyField()
    due_date = serializers.DateField()
    to_pay = ZlotyField(help_text="By `due_date`, with anything missed and less anything paid ahead.")
    missed = ZlotyField()
    review_date = serializers.DateField()


class StorageSerializer(serializers.Serializer[Any]):
    billed = BalancesSerializer(allow_null=True, help_text="As the last bill left it; null before the first.")
    so_far = SoFarSerializer(allow_null=True, help_text="Null until a day can be priced.")
    awaits_correction = serializers.BooleanField(help_text="Billed days have changed, and these figures will follow.")
    planned = PlannedSerializer(many=True, help_text="Changes to the contract on later days.")
    owed = ZlotyField(help_text="Unpaid on this contract's documents, after corrections and payments.")
    level_payments = LevelPaymentsSerializer(allow_null=True, help_text="Null unless they are on.")


def _balances(overview: Overview) -> dict[str, Any]:
    state = overview.state
    return {
        "as_of": overview.as_of_date,
        "stored_kwh": state.stored_wh if overview.has_storage else None,
        "zones": state.storage,
        "lapses": overview.lapse_date,
        "deposit": state.deposit_left if overview.has_deposit else None,
        "wallet": state.wallet if overview.has_wallet else None,
    }


class StorageView(CustomerEndpoint):
    @extend_schema("get_storage", responses={200: StorageSerializer, **REFUSALS})
    def get(self, request: Request, contract_id: int) -> Response:
        """Storage, deposit and wallet as billed, and with the days since."""
        contract, today = self.contract(contract_id), timezone.localdate()
        overview, balance = current_of(contract, today=today), balance_of(contract.customer, today=today)
        now = overview.so_far or SoFar(overview.as_of_date, overview.state)
        so_far = _balances(overview) | {
            "since": now.days.start if now.days else None,
            "import_kwh": now.import_wh,
            "export_kwh": now.export_wh,
            "due": now.due,
            "forecast_due": overview.forecast_due,
            "estimated_hours": now.estimated_hours,
            "waits_for": now.waits_for,
        }
        answer = {
            "billed": _balances(overview.as_billed) if overview.billed_through_date else None,
            "so_far": so_far if overview.as_of_date else None,
            "awaits_correction": overview.awaits_correction,
            "planned": overview.planned,
            "owed": sum(debt.left for debt in balance.unpaid if debt.contract_id == contract.pk),
            "level_payments": balance.level,
        }
        return Response(StorageSerializer(answer).data)
