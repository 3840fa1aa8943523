from importlib import import_module
from typing import Any

from django.apps import AppConfig
from django.conf import settings

from portal.site.translations import compile_translations


class SiteConfig(AppConfig):
    name = "portal.site"

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        # Importing the models already loads and caches the catalogues, so `ready` would be too late.
        if settings.ASSETS_DIR != settings.PORTAL_DIR:  # a checkout; a wheel comes compiled
            compile_translations(settings.PORTAL_DIR)

    def ready(self) -> None:
        if settings.REDIS_URL:
            # Binds every `shared_task` to our broker.
            import_module("portal.site.celery")
