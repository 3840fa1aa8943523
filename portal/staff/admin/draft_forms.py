from typing import Any

from django import forms

from billing.contracts.models import Contract
from foundation.staff.pages import DateField
from tariffs.admin.value_fields import NumberField


class PreviewForm(forms.Form):
    contract = forms.CharField(max_length=40, help_text="Its number, or a PPE code for that point's latest contract.")
    first = DateField(label="From")
    last = DateField(label="Through")
    kt = NumberField(required=False, min_value=0, max_digits=12, help_text="zł a MWh. Empty: the contract's own.")

    def __init__(self, data: Any, *, is_spot: bool, **options: Any) -> None:
        super().__init__(data, **options)
        if not is_spot:
            del self.fields["kt"]

    def clean_contract(self) -> Contract:
        typed = self.cleaned_data["contract"].replace(" ", "").replace("-", "")
        by = {"pk": int(typed)} if typed.isdecimal() and len(typed) < 18 else {"point__ppe": typed}
        found = Contract.objects.filter(**by).select_related("customer", "point").order_by("start_date").last()
        if found is None:
            raise forms.ValidationError("No contract has that number or PPE code.")
        return found

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["last"].year > min(self.cleaned_data["first"].year + 5, 2099):
            self.add_error("last", "Choose at most five years, in this century.")


class PublishForm(forms.Form):
    saved_at = forms.CharField(widget=forms.HiddenInput)
    confirmed = forms.BooleanField(required=False)
