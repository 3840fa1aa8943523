"""The keys of `export_invoices --json` that the API promises."""

from typing import Any

from rest_framework import serializers

from billing.invoices.models import Document
from portal.api.customers.figures import Dated, ZlotyField


def _kwh() -> serializers.DecimalField:
    return serializers.DecimalField(None, 3)


def _zloty() -> serializers.DecimalField:
    return serializers.DecimalField(None, 2)


class LineSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    zone = serializers.CharField(required=False)
    month = serializers.CharField(required=False, help_text="Of the forecast that the line deducts.")
    quantity = _kwh()
    unit = serializers.CharField()
    price = serializers.CharField(help_text="Net złoty for a unit, with all its decimals.")
    net = _zloty()


class CreditSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    amount = _zloty()


class BilledEnergySerializer(serializers.Serializer[Any]):
    zone = serializers.CharField()
    raw_import_kwh, raw_export_kwh, import_kwh, export_kwh = _kwh(), _kwh(), _kwh(), _kwh()


class MovesSerializer(serializers.Serializer[Any]):
    """kWh."""

    opening, exported, bonus, netted, spent, lapsed, closing = (_kwh() for _ in range(7))


class StorageMovesSerializer(MovesSerializer):
    zones = serializers.DictField(child=MovesSerializer(), required=False)


class DepositMovesSerializer(serializers.Serializer[Any]):
    """Złoty."""

    opening, added, used, refunded, lapsed, closing = (_zloty() for _ in range(6))


class AccountAtIssueSerializer(serializers.Serializer[Any]):
    """Złoty. `to_pay` is what the document asks for: `due`, less its own `payout` and the overpayment `prepaid`."""

    payout, prepaid, to_pay, earlier_debt, overpaid = (_zloty() for _ in range(5))


class InvoiceSerializer(Dated):
    """A correction's lines and amounts are differences; its energy and storage are as they now stand."""

    id = serializers.IntegerField()
    contract = serializers.IntegerField()
    number = serializers.CharField()
    kind = serializers.ChoiceField([kind.value for kind in Document.BILL_KINDS])
    corrects = serializers.CharField(allow_null=True, help_text="The number of the period's previous document.")
    month = serializers.CharField(required=False, help_text="Of a forecast, as 2026-03. Its dates are its period's.")
    issued, due_date = serializers.DateField(), serializers.DateField()
    ppe, offer, group = (serializers.CharField() for _ in range(3))
    lines = LineSerializer(many=True)
    net, vat, gross = _zloty(), _zloty(), _zloty()
    credits = CreditSerializer(many=True)
    due = _zloty()
    account_at_issue = AccountAtIssueSerializer(required=False)
    left_to_pay = ZlotyField(help_text="Today, after payments and corrections.")
    left_for_period = ZlotyField(help_text="Unpaid today on the invoice and all the corrections of this period.")
    overdue = serializers.BooleanField()
    transfer_title = serializers.CharField(help_text="For a firm, the KSeF number once there is one.")
    energy = BilledEnergySerializer(many=True)
    storage = StorageMovesSerializer(required=False)
    net_metering = StorageMovesSerializer(required=False)
    deposit = DepositMovesSerializer(required=False)
    sample_prices = serializers.BooleanField(default=False)
    pdf = serializers.URLField()
