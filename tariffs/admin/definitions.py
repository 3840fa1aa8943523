"""The TOML form of a catalogue entry: typed, and shown."""

from django import forms
from django.contrib import admin
from django.utils.html import format_html

from tariffs.models import OfferDraft, OfferVersion, ZoneHoursVersion


class DefinitionForm(forms.Form):
    definition = forms.CharField(widget=forms.Textarea({"class": "code", "rows": 28, "spellcheck": "false"}))


class ShowsDefinition:
    @admin.display(description="definition")
    def toml(self, row: OfferVersion | OfferDraft | ZoneHoursVersion) -> str:
        return format_html("<pre>{}</pre>", row.definition)
