from django import forms
from django.utils.translation import gettext_lazy as _


class TokenForm(forms.Form):
    name = forms.CharField(
        label=_("Name of the token"),
        help_text=_("Where you will use it, such as Home Assistant."),
        max_length=60,
        widget=forms.TextInput({"autocomplete": "off"}),
    )
