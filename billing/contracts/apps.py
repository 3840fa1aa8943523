from django.apps import AppConfig
from django.db.models.signals import post_save


class ContractsConfig(AppConfig):
    name = "billing.contracts"

    def ready(self) -> None:
        from billing.contracts.search_index import follow_save  # It needs the models, which load after this file.

        for model in ("Customer", "Point", "Contract"):
            post_save.connect(follow_save, self.get_model(model))
