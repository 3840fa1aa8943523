from typing import Any

from allauth.account import forms as allauth_forms
from django.contrib.auth.forms import SetPasswordForm
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import get_language

from portal.accounts import operations, queries
from portal.accounts.models import User


class _LinkRequestForm(allauth_forms.ResetPasswordForm):  # type: ignore[misc]
    """People cannot be expected to know which of the two links they need, so each form falls back on the other."""

    def send_activations(self) -> int:
        customers = queries.customers_to_activate(email=self.cleaned_data["email"])
        return operations.send_activations(customers=customers, now=timezone.now(), language=get_language()).sent


class ResetPasswordForm(_LinkRequestForm):
    def save(self, request: HttpRequest, **kwargs: Any) -> None:
        if self.users:
            super().save(request, **kwargs)
        else:
            self.send_activations()


class RequestActivationForm(_LinkRequestForm):
    def save(self, request: HttpRequest, **kwargs: Any) -> None:
        if not self.send_activations():
            super().save(request, **kwargs)


class FirstPasswordForm(SetPasswordForm):  # type: ignore[type-arg]
    """Only validates: the user does not exist until the link is spent."""

    def __init__(self, *, email: str, data: Any = None) -> None:
        super().__init__(User(email=email), data=data)

    def validate_password_for_user(self, user: User, password_field_name: str = "") -> None:
        # Django reports a weak password under its repetition.
        super().validate_password_for_user(user, "new_password1")
