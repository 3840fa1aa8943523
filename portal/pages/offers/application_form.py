"""The application for one offer. It checks only what was typed, never the book, so it tells nothing of anyone else."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from billing.contracts import validators
from billing.contracts.addresses import address_in
from billing.market.details import is_on
from billing.presentation.wording import months, said
from foundation.form_fields import DigitsField
from marketdata.periods import add_months
from portal.pages.contact_fields import AddressField, PhoneField, saying
from portal.pages.offers.forms import local, questions
from portal.pages.offers.operations import Request
from portal.pages.offers.point_forms import Data, PointForm, size_field
from portal.pages.outlook.ranking import scheme_names
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rules import Bundle
from tariffs.eligibility import sentences
from tariffs.eligibility.applicant import Applicant, parse_applicant
from tariffs.eligibility.check import Verdict, check_offer_eligibility
from tariffs.queries import operator_names

MONTHS_AHEAD = 12
_FIELD_OF_REASON = {"pv_size": "pv_kwp", "battery": "battery_kwh", "operator": "operator", "voltage": "voltage_kv"}


def _radios(label: str, choices: Sequence[tuple[object, str]], hint: str = "") -> forms.Field:
    return forms.ChoiceField(label=label, choices=choices, widget=forms.RadioSelect, help_text=hint)


def variants_of(offer: Offer, offers: Sequence[Offer]) -> list[Offer]:
    """Bundles of one family, or else the offer alone."""
    family = offer.energy.family if isinstance(offer.energy, Bundle) else None
    return [one for one in offers if isinstance(one.energy, Bundle) and one.energy.family == family] or [offer]


def _guarantees(offer: Offer) -> list[int]:
    plans = offer.energy.plans if isinstance(offer.energy, Bundle) else ()
    return sorted({plan.term_months for plan in plans if plan.term_months and not plan.bundled})


class ApplicationForm(PointForm):
    verdict: Verdict

    def __init__(
        self, data: Data, *, offer: Offer, offers: Sequence[Offer], initial: Mapping[str, Any], today: date
    ) -> None:
        usual = {"start_date": add_months(today.replace(day=1), 2), "delivery": "email"}
        usual["guarantee"] = offer.term_months or "none"
        super().__init__(data, offers=[offer], initial={**usual, **initial, "offer": offer.code})
        self.offer, self._today = offer, today
        choice, person, point = self._choice(variants_of(offer, offers)), self._person(), self._point()
        own = {*choice, *person, *point, *self.POINT, "email"}
        asked = {name: one for fields in questions([offer]).values() for name, one in fields.items() if name not in own}
        self.fields |= choice | person | point | asked
        self._names = {
            _("Chosen offer"): [*choice],
            _("About you"): [*person],
            _("Your metering point"): [*self.POINT, *point],
            _("This offer's conditions"): [*asked],
        }

    def _choice(self, variants: Sequence[Offer]) -> dict[str, forms.Field]:
        offer = self.offer
        fields = {"offer": _radios(_("Variant"), [(one.code, said(one.name)) for one in variants])}
        if guarantees := _guarantees(offer):
            lengths: list[tuple[object, str]] = [(count, said(months(count))) for count in guarantees]
            if not offer.term_months:
                lengths.insert(0, ("none", _("None: no fixed term")))
            hint = _("A guarantee is a fixed term, and leaving it early has a fee. The next page gives the prices.")
            fields["guarantee"] = _radios(_("Price guarantee"), lengths, hint)
        return fields | {
            "start_date": forms.DateField(
                label=_("Preferred first day of supply"),
                input_formats=["%Y-%m-%d", "%d.%m.%Y"],
                widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
            ),
            "delivery": _radios(_("Invoices"), [("email", _("By email")), ("paper", _("By post"))]),
        }

    def _person(self) -> dict[str, forms.Field]:
        kinds = [(code, local(name)) for code, name in sentences.TYPE_NAMES.items()]
        return {
            "customer_type": _radios(_("You apply as"), kinds),
            "name": forms.CharField(
                label=_("Full name, or the firm's name"),
                min_length=3,
                max_length=200,
                validators=[saying(_("Enter plain text, on one line."), validators.plain_text)],
                widget=forms.TextInput({"autocomplete": "name"}),
            ),
            "address": AddressField(label=_("Address, with postcode and town")),
            "contact_email": forms.EmailField(
                label=_("Email address"), max_length=254, widget=forms.EmailInput({"autocomplete": "email"})
            ),
            "phone": PhoneField(label=_("Phone (optional)")),
            "tax_id": DigitsField(
                label=_("NIP (firms only)"),
                required=False,
                validators=[saying(_("This is not a valid NIP. Check its 10 digits."), validators.tax_id)],
            ),
        }

    def _point(self) -> dict[str, forms.Field]:
        fields: dict[str, forms.Field] = {
            "ppe": DigitsField(
                label=_("PPE number"),
                help_text=_("18 digits beginning with 590, from your electricity bill."),
                validators=[saying(_("This is not a valid PPE number. Check its 18 digits."), validators.ppe)],
            ),
            "point_address": AddressField(
                label=_("Address of the supply, if different"), autocomplete="off", required=False
            ),
        }
        if self.offer.statutory:
            fields["prosumer_scheme"] = forms.ChoiceField(
                label=_("How your export is settled"),
                choices=[("", _("I don't know")), *scheme_names().items()],
                required=False,
                help_text=_("Only with PV."),
            )
        if self.offer.battery or self.offer.conditions.battery_kwh:
            hint = _("Enter 0 if you have none. The size is on its label, and in your order.")
            fields["battery_kwh"] = size_field(label=_("Battery size in kWh"), help_text=hint)
        if self.offer.battery:
            fields["has_backup"] = _radios(
                _("Can your battery power your home in a power cut?"),
                [("yes", _("Yes")), ("no", _("No"))],
                _("If so, you can book backups: hours in which we leave it to you."),
            )
        return fields

    def sections(self) -> dict[str, list[forms.BoundField]]:
        return {title: [self[name] for name in names] for title, names in self._names.items() if names}

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        if data.get("customer_type", "consumer") != "consumer" and data.get("tax_id") == "":
            self.add_error("tax_id", _("A firm needs a NIP for its invoices."))
        if not self._today <= data.get("start_date", self._today) <= add_months(self._today, MONTHS_AHEAD):
            self.add_error("start_date", _("Choose a day within the next twelve months."))
        if data.get("address") and not address_in(data["address"]) and is_on():
            self.add_error(
                "address", _("Give the street and number, postcode and town, as in Polna 5, 00-950 Warszawa.")
            )
        for name in ("pv_order_date", "battery_order_date"):
            if (data.get(name) or self._today) > self._today:
                self.add_error(name, _("This day is still ahead."))
        if data.get("has_backup") == "yes" and data.get("battery_kwh") == 0:
            self.add_error("has_backup", _("That needs a battery, and you gave its size as 0."))
        self.verdict = check_offer_eligibility(self.offer, self._applicant(), operator_names())
        for reason in self.verdict.reasons:
            field = _FIELD_OF_REASON.get(reason.code)
            self.add_error(field if field in self.fields else None, said(reason.text))

    def _applicant(self) -> Applicant:
        answers = {name: value for name, value in self.cleaned_data.items() if name in Applicant.__struct_fields__}
        return parse_applicant(answers | {"email": True}, today=self._today)

    def request(self) -> Request:
        data = self.cleaned_data
        stated = ("name", "customer_type", "tax_id", "address", "phone", "ppe", "point_address", "start_date")
        guarantee = int(data["guarantee"]) if data.get("guarantee", "none") != "none" else None
        return Request(
            **{name: data[name] for name in (*stated, *self.POINT, "offer", "delivery")},
            email=data["contact_email"].lower(),
            prosumer_scheme=data.get("prosumer_scheme", "") if data["pv_kwp"] else "",
            term_months=None if guarantee == self.offer.term_months else guarantee,
            has_backup=data.get("has_backup") == "yes",
            answers=self._applicant(),
        )
