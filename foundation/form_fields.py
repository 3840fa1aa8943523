"""Form fields that take numbers as people type them."""

import re
from decimal import Decimal
from typing import Any

from django import forms


class DigitsField(forms.CharField):
    """A number that may be typed as it is printed: with spaces, dashes or a leading PL."""

    def to_python(self, value: Any) -> str:
        return re.sub(r"^PL|[\s\-‐-–]", "", (super().to_python(value) or "").upper())

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"size": 36}  # With a maxlength, the browser would cut off a pasted number that has spaces.


class ZlotyField(forms.DecimalField):
    """Takes złoty with a comma or a point, and gives grosze."""

    def __init__(self, **kwargs: Any) -> None:
        widget = forms.TextInput({"inputmode": "decimal"})
        super().__init__(min_value=Decimal("0.01"), max_digits=12, decimal_places=2, widget=widget, **kwargs)
        self.localize = widget.is_localized = True

    def clean(self, value: Any) -> int:
        self.localize = False
        return int(super().clean("".join(str(value or "").split()).replace(",", ".")) * 100)
