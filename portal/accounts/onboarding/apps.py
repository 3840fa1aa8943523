from typing import Any

from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in
from django.utils import timezone


def _signed_in(user: Any, **_: Any) -> None:
    from portal.accounts.onboarding.operations import note_sign_in  # It needs the models, which load after this file.

    note_sign_in(user=user, now=timezone.now())


class OnboardingConfig(AppConfig):
    name = "portal.accounts.onboarding"

    def ready(self) -> None:
        user_logged_in.connect(_signed_in)
