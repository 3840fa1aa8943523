"""What the forms about payments ask for, show and pass on."""

from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils import timezone

from billing.contracts.models import Customer
from billing.invoices.models import DocumentNumber
from billing.payments.models import Payment, Refund, Repeat
from foundation.form_fields import DigitsField, ZlotyField
from portal.staff.columns import money


def signed(request: HttpRequest) -> dict[str, Any]:
    return {"by": request.user.get_username(), "today": timezone.localdate()}


def described(line: Payment | Repeat) -> str:
    return f"{money(line.amount)} on {line.booked_date}, {line.party_name or 'no name'}: “{line.title}”."


class CustomerField(forms.CharField):
    def __init__(self) -> None:
        super().__init__(max_length=30, help_text="The customer's number, or the number of one of their documents.")

    def clean(self, value: Any) -> Customer:
        text = super().clean(value)
        if text.isascii() and text.isdigit() and len(text) < 19:
            found = Customer.objects.filter(pk=int(text))
        else:
            found = Customer.objects.filter(
                pk__in=DocumentNumber.objects.filter(text=text.upper()).values("document__customer")
            )
        if customer := found.first():
            return customer
        raise forms.ValidationError("No customer or document has this number.")


class AssignForm(forms.Form):
    customer = CustomerField()


class RefundForm(forms.Form):
    customer = CustomerField()
    amount = ZlotyField(label="Amount, zł")
    to_account = DigitsField(required=False, help_text="Empty: the latest account that they paid this much from.")


class CloseRefundForm(forms.Form):
    def __init__(self, data: Any, *, payment: Payment) -> None:
        super().__init__(data)
        unpaid = Refund.objects.filter(paid_by=None, cancelled_date=None, amount=-payment.amount)
        self.fields["refund"] = forms.ModelChoiceField(unpaid.order_by("pk"))
