from datetime import datetime
from typing import Any

from django.dispatch import receiver

from portal.accounts import sessions
from portal.accounts.models import User
from portal.api.api_tokens.operations import revoke_all


@receiver(sessions.ended)
def _sessions_ended(user: User, now: datetime, **_: Any) -> None:
    # Whoever had one of them may have made a token.
    revoke_all(user=user, now=now)
