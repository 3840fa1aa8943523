from django.apps import AppConfig


class PdfConfig(AppConfig):
    name = "billing.delivery.pdf"
    label = "documents"
