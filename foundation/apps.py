from django.apps import AppConfig
from django.db.models.signals import post_migrate


class FoundationConfig(AppConfig):
    name = "foundation"

    def ready(self) -> None:
        from foundation.append_only import install_triggers

        post_migrate.connect(install_triggers, sender=self)
