from typing import Any

from allauth.account.signals import password_reset
from django.dispatch import receiver
from django.utils import timezone

from portal.accounts.models import User
from portal.api_tokens.operations import revoke_all


@receiver(password_reset)
def _account_recovered(user: User, **_: Any) -> None:
    # Whoever had the old password may have made a token.
    revoke_all(user=user, now=timezone.now())
