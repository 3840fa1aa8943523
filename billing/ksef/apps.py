from django.apps import AppConfig


class KsefConfig(AppConfig):
    name = "billing.ksef"
    verbose_name = "KSeF"
