"""What a change of seller needs of a customer. Applicants, customers and staff answer the same questions."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from billing.contracts import validators
from billing.contracts.addresses import LONGEST, Address, address_in
from billing.contracts.models import Contract, Customer
from billing.market.details import annual_kwh_of, details_of, identity_of
from foundation.form_fields import DigitsField, FigureField
from portal.pages.contact_fields import saying

_MAILING = "mailing_"


def _line(label: str, length: int, hint: str = "") -> forms.Field:
    plain = saying(_("Enter plain text, on one line."), validators.plain_text)
    return forms.CharField(label=label, max_length=length, required=False, help_text=hint, validators=[plain])


class SwitchForm(forms.Form):
    """Every answer may be left for later."""

    def __init__(self, data: Mapping[str, Any] | None, *, kind: str) -> None:
        super().__init__(data)
        if kind == Customer.Kind.CONSUMER:
            wrong = saying(_("This is not a valid PESEL. Check its 11 digits."), validators.pesel)
            hint = _("The operator knows you by it, so the present contract must be in your name.")
            self.fields["pesel"] = DigitsField(label="PESEL", required=False, validators=[wrong], help_text=hint)
            self.fields["pesel"].widget.attrs |= {"autocomplete": "off", "inputmode": "numeric"}
        elif kind == Customer.Kind.COMPANY:
            wrong = saying(_("A KRS number has 10 digits."), validators.krs)
            self.fields["krs"] = DigitsField(label=_("KRS number, if there is one"), required=False, validators=[wrong])
        self.fields |= {
            "previous_seller": _line(_("Your present seller"), 200),
            "annual_kwh": FigureField(
                label=_("Yearly use in kWh"),
                required=False,
                min_value=0,
                max_value=10**9,
                help_text=_("Roughly; it is on your bill. It does not affect the price."),
            ),
            "empowers": forms.BooleanField(
                required=False,
                label=_(
                    "I empower the seller to get my point's data and readings, to report this contract to the "
                    "operator, and to give notice on my present one."
                ),
            ),
        }

    def details(self, *, today: date) -> dict[str, Any]:
        """The keywords of `record_details`."""
        data = dict(self.cleaned_data)
        data["attorney_date"] = today if data.pop("empowers", False) else None
        return data | {"annual_kwh": None if data["annual_kwh"] is None else round(data["annual_kwh"])}


class ContractSwitchForm(SwitchForm):
    """With the addresses in parts. A PESEL that is known is never drawn into the page."""

    def __init__(self, data: Mapping[str, Any] | None, *, contract: Contract) -> None:
        self.customer = customer = contract.customer
        super().__init__(data, kind=customer.kind)
        known, identity = details_of(contract), identity_of(customer)
        self.initial = {
            "krs": identity.krs,
            "previous_seller": known.previous_seller,
            "annual_kwh": annual_kwh_of(contract),
        }
        if identity.pesel and "pesel" in self.fields:
            self.fields["pesel"].help_text = _("We have one that ends in %(end)s. Leave this empty to keep it.") % {
                "end": identity.pesel[-2:]
            }
        if known.attorney_date:
            del self.fields["empowers"]
        labels = {
            "street": _("Street, if there is one"),
            "building": _("Building number"),
            "flat": _("Flat number"),
            "postcode": _("Postcode"),
            "town": _("Town or village"),
        }
        for prefix, line in (("", customer.address), (_MAILING, customer.mailing_address)):
            for part, label in labels.items():
                self.fields[prefix + part] = _line(
                    f"{_('For letters')}: {label.lower()}" if prefix else label, LONGEST[part]
                )
                self.initial[prefix + part] = getattr(address_in(line), part, "")
        self.fields[f"{_MAILING}street"].help_text = _("Only if letters should go to another address.")

    def clean(self) -> None:
        self._lines = {prefix: self._address(prefix) for prefix in ("", _MAILING)}

    def _address(self, prefix: str) -> str | None:
        """None leaves the book's line as it is."""
        names = [prefix + part for part in Address._fields]
        if self.errors.keys() & names or not set(self.changed_data) & set(names):
            return None
        parts = Address(*(" ".join(self.cleaned_data[name].split()) for name in names))
        if prefix and not any(parts):
            return ""
        if not (parts.building and parts.town and (read := address_in(str(parts))) and read.flat == parts.flat):
            problem = _("Give a building number such as 12A, a postcode such as 00-950, and the town.")
            self.add_error(f"{prefix}building", problem)
            return None
        return str(read)

    def details(self, *, today: date) -> dict[str, Any]:
        own = {
            name: value
            for name, value in super().details(today=today).items()
            if name.removeprefix(_MAILING) not in Address._fields
        }
        return own | {"address": self._lines[""] or "", "mailing_address": self._lines[_MAILING]}
