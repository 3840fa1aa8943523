"""Register readings are typed in kWh, a field for each zone."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms

from billing.contracts.models import RegisterReading
from billing.presentation.labels import zone_label
from portal.staff.lifecycle.amendments.change_forms import today
from portal.staff.lifecycle.amendments.trial import KeywordsForm
from tariffs.engine.units import Wh, kwh


class RegistersForm(KeywordsForm):
    confirmed = forms.BooleanField(required=False, help_text="The figures are right, although the jump is implausible.")

    def add_registers(self, name: str, title: str, zones: Iterable[str], shown: Mapping[str, Wh] | None = None) -> None:
        for zone in zones:
            self.fields[f"{name}-{zone}"] = forms.DecimalField(
                label=f"{title}, {zone_label(zone).en}, kWh",
                initial=kwh(shown[zone]) if shown and zone in shown else None,
                required=False,
                min_value=0,
                max_digits=12,
                decimal_places=3,
            )
        self.order_fields([field for field in self.fields if field != "confirmed"])

    def keywords(self) -> dict[str, Any]:
        """With each set of registers as one dictionary of Wh, without the zones left empty."""
        found: dict[str, Any] = {}
        for field, value in self.cleaned_data.items():
            name, _, zone = field.partition("-")
            if zone:
                found.setdefault(name, {}).update({} if value is None else {zone: int(value * 1000)})
            else:
                found[name] = value
        return found


class CorrectionForm(RegistersForm):
    kind = forms.ChoiceField(choices=RegisterReading.Kind.choices)


class ReadingForm(CorrectionForm):
    day = today("At the end of")
    field_order = ["day"]


class MeterForm(RegistersForm):
    number = forms.CharField(label="New meter's number", max_length=30)
    day = today("Fitted on", help_text="Readings count as of the end of this day; the new meter counts from the next.")


class NumberForm(KeywordsForm):
    number = forms.CharField(max_length=30)


class ReasonForm(KeywordsForm):
    reason = forms.CharField(max_length=80, widget=forms.TextInput({"size": 60}))
