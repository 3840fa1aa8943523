from importlib import import_module

from django.apps import AppConfig


class ApiTokensConfig(AppConfig):
    name = "portal.api.api_tokens"

    def ready(self) -> None:
        import_module("portal.api.api_tokens.receivers")
