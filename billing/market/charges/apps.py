from django.apps import AppConfig


class OperatorChargesConfig(AppConfig):
    name = "billing.market.charges"
    label = "operator_charges"
