from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from billing.care.complaints.operations import LONGEST_TEXT, tidied
from billing.invoices.models import Document
from billing.presentation import formats
from portal.accounts.models import User
from portal.pages.contact_fields import AddressField, PhoneField


class DetailsForm(forms.Form):
    address = AddressField(
        label=_("Postal address"), help_text=_("Street, number, postcode and town. It is printed on new invoices.")
    )
    mailing_address = AddressField(label=_("Address for letters, if different"), autocomplete="off", required=False)
    phone = PhoneField(label=_("Phone (optional)"))


class EmailForm(forms.Form):
    email = forms.EmailField(
        label=_("New email address"), max_length=254, widget=forms.EmailInput({"autocomplete": "email"})
    )
    password = forms.CharField(
        label=_("Your password"), strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )

    def __init__(self, data: Any, *, user: User, current: str) -> None:
        super().__init__(data)
        self.user, self.current = user, current

    def clean_email(self) -> str:
        email = str(self.cleaned_data["email"]).lower()
        if email == self.current.lower():
            raise ValidationError(_("That is the address that we already have."))
        return email

    def clean_password(self) -> None:
        if not self.user.check_password(self.cleaned_data["password"]):
            raise ValidationError(_("That is not your password."))


class DocumentField(forms.ModelChoiceField[Document]):
    def label_from_instance(self, obj: Document) -> str:
        return f"{obj} · {formats.short_date(obj.issue_date, language=get_language())}"


class ComplaintForm(forms.Form):
    document = DocumentField(
        Document.objects.none(),
        label=_("Which document is it about?"),
        required=False,
        empty_label=_("None in particular"),
    )
    text = forms.CharField(
        label=_("What is wrong, and what do you expect?"), max_length=LONGEST_TEXT, widget=forms.Textarea({"rows": 7})
    )

    def __init__(self, data: Any, *, documents: QuerySet[Document], chosen: str | None) -> None:
        super().__init__(data, initial={"document": chosen})
        field = self.fields["document"]
        assert isinstance(field, DocumentField)
        field.queryset = documents.defer("content_json")

    def clean_text(self) -> str:
        if not (text := tidied(self.cleaned_data["text"])):
            raise ValidationError(self.fields["text"].error_messages["required"])
        return text
