from importlib import import_module

from django.apps import AppConfig
from django.conf import settings


class SiteConfig(AppConfig):
    name = "portal.site"

    def ready(self) -> None:
        if settings.REDIS_URL:
            # Binds every `shared_task` to our broker.
            import_module("portal.site.celery")
