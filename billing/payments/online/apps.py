from django.apps import AppConfig


class OnlineConfig(AppConfig):
    name = "billing.payments.online"
    label = "online_payments"
