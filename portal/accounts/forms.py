import re
from typing import Any

from allauth.account import forms as allauth_forms
from django import forms
from django.contrib.auth.forms import SetPasswordForm
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import get_language, gettext_lazy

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


class PersonForm(forms.Form):
    email = forms.EmailField(label=gettext_lazy("The other person's email address"), max_length=254)


class _CustomerNumberForm(forms.Form):
    customer_number = forms.IntegerField(
        label=gettext_lazy("Customer number"),
        help_text=gettext_lazy("At the top of every invoice and letter from us."),
        min_value=1,
        max_value=10**12,
        widget=forms.TextInput({"inputmode": "numeric"}),
    )


class AskForCodeForm(_CustomerNumberForm):
    ppe = forms.CharField(
        label=gettext_lazy("Metering point's code (PPE)"),
        help_text=gettext_lazy("18 digits, on your invoice or contract."),
        max_length=40,
        widget=forms.TextInput({"inputmode": "numeric"}),
    )

    def clean_ppe(self) -> str:
        digits = re.sub(r"[^0-9]", "", self.cleaned_data["ppe"])
        if len(digits) != 18:
            raise forms.ValidationError(gettext_lazy("This code has 18 digits."))
        return digits


class EnterCodeForm(_CustomerNumberForm):
    code = forms.CharField(
        label=gettext_lazy("Code from the letter"),
        max_length=40,
        widget=forms.TextInput({"autocomplete": "off", "autocapitalize": "characters", "spellcheck": "false"}),
    )
    email = forms.EmailField(
        label=gettext_lazy("Email address"),
        help_text=gettext_lazy("You will sign in with it. We will send a link to confirm it."),
        max_length=254,
        widget=forms.EmailInput({"autocomplete": "email"}),
    )
