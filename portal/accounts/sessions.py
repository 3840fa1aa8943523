"""When the way of signing in changes, whatever was opened the old way ends."""

from datetime import datetime

from django.contrib.auth import update_session_auth_hash
from django.db.models import F
from django.dispatch import Signal
from django.http import HttpRequest

from portal.accounts.models import User

ended = Signal()
"""Sent with `user` and `now`, for whatever else lets someone in, such as API tokens."""


def end_all(*, user: User, but: HttpRequest | None = None, now: datetime) -> None:
    User.objects.filter(pk=user.pk).update(session_round=F("session_round") + 1)
    user.refresh_from_db(fields=["session_round"])
    if but:
        update_session_auth_hash(but, user)
    ended.send(User, user=user, now=now)
