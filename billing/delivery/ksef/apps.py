from django.apps import AppConfig


class KsefConfig(AppConfig):
    name = "billing.delivery.ksef"
    verbose_name = "KSeF"
