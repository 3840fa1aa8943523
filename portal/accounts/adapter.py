"""How django-allauth behaves here."""

from datetime import datetime
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import get_language

from portal.accounts import mails
from portal.accounts.models import User


def password_reset_url(key: str) -> str:
    return mails.portal_url(reverse("account_reset_password_from_key", args=key.split("-", 1)))


def queue_password_reset(user: User, url: str, *, language: str | None, now: datetime) -> None:
    context = {"url": url, "hours": settings.PASSWORD_RESET_TIMEOUT // 3600}
    mails.queue("password_reset_key", to=user.email, context=context, language=language, now=now)


class Adapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def get_reset_password_from_key_url(self, key: str) -> str:
        return password_reset_url(key)

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        queue_password_reset(user, context["password_reset_url"], language=get_language(), now=timezone.now())

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("dashboard")

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        # allauth adds the Host header, which would give each spelling of the host its own allowance of guesses.
        return User.objects.normalize_email(credentials.get("email") or credentials.get("username"))
