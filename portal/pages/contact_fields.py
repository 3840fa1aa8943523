"""An address and a phone number as a customer types them. One that we could not use is refused."""

import re
from collections.abc import Callable
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from billing.contracts.validators import plain_text

_POSTCODE = re.compile(r"(?<![0-9])[0-9]{2} ?[-‐-–]? ?[0-9]{3}(?![0-9])")
_PHONE = re.compile(r"(\+48|0048|48)?[1-9][0-9]{8}|(\+|00)(?!48)[1-9][0-9]{7,14}")


def saying(message: str, check: Callable[[str], None]) -> Callable[[str], None]:
    """The book's own check, in the visitor's language."""

    def validate(value: str) -> None:
        try:
            check(value)
        except ValidationError:
            raise ValidationError(message) from None

    return validate


class AddressField(forms.CharField):
    def __init__(self, *, autocomplete: str = "street-address", **kwargs: Any) -> None:
        super().__init__(max_length=300, widget=forms.TextInput({"autocomplete": autocomplete}), **kwargs)

    def to_python(self, value: Any) -> str:
        return " ".join((super().to_python(value) or "").split())

    def validate(self, value: str) -> None:
        super().validate(value)
        try:
            plain_text(value)
        except ValidationError:
            raise ValidationError(_("The address has a character that we cannot print. Type it again.")) from None
        rest, postcodes = _POSTCODE.subn(" ", value, count=1)
        if value and not (postcodes and re.search(r"[0-9]", rest) and re.search(r"[^\W\d]{2}", rest)):
            raise ValidationError(_("Give the street and number, postcode and town, as in Polna 5, 00-950 Warszawa."))


class PhoneField(forms.CharField):
    """Nine digits, or a foreign number with its country's code."""

    def __init__(self, **kwargs: Any) -> None:
        widget = forms.TextInput({"type": "tel", "autocomplete": "tel"})
        super().__init__(max_length=30, required=False, widget=widget, **kwargs)

    def validate(self, value: str) -> None:
        if value and not _PHONE.fullmatch(re.sub(r"[ ().-]", "", value)):
            raise ValidationError(_("Enter a phone number, such as 600 100 200."))
