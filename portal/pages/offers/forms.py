"""The visitor's answers. Every one may be left unknown, and none says who they are."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.presentation import formats
from billing.presentation.wording import said
from foundation.text import Text
from tariffs.catalogue.offers import Offer
from tariffs.eligibility import sentences
from tariffs.eligibility.applicant import OTHER, Applicant, parse_applicant
from tariffs.eligibility.check import check_offer_eligibility
from tariffs.queries import operator_names

GRID_VOLTAGES_KV = ("6", "10", "15", "20", "30", "110", "220", "400")
Choices = Iterable[tuple[object, str]]


def local(text: Text) -> str:
    words = said(text)
    return words[0].upper() + words[1:]


def _choice(choices: Choices, hint: str = "") -> forms.Field:
    return forms.ChoiceField(choices=[("", _("I don't know")), *choices], required=False, help_text=hint)


def _radios(choices: Choices, hint: str = "") -> forms.Field:
    choices = [*choices, ("", _("I don't know"))]
    return forms.ChoiceField(choices=choices, required=False, help_text=hint, widget=forms.RadioSelect)


def _yes_or_no(hint: str = "") -> forms.Field:
    return _radios([("yes", _("Yes")), ("no", _("No"))], hint)


def _size(hint: str) -> forms.Field:
    return forms.RegexField(
        r"^[0-9]{1,6}([.,][0-9]{1,6})?$",
        strip=True,
        required=False,
        help_text=hint,
        error_messages={"invalid": _("Enter just a number, such as 8.2, or 0 if you have none.")},
        widget=forms.TextInput({"inputmode": "decimal", "autocomplete": "off"}),
    )


def _order_date() -> forms.Field:
    return forms.DateField(
        required=False,
        input_formats=["%Y-%m-%d", "%d.%m.%Y"],
        help_text=_("The day on which you signed the order."),
        widget=forms.DateInput({"type": "date"}),
    )


def _sections(groups: Iterable[str]) -> dict[str, dict[str, forms.Field]]:
    higher = [(kv, f"{formats.number(Decimal(kv), language=get_language())} kV") for kv in GRID_VOLTAGES_KV]
    return {
        _("About you"): {
            "customer_type": _radios((code, local(name)) for code, name in sentences.TYPE_NAMES.items()),
            "household": _yes_or_no(),
            "own_use": _yes_or_no(_("That is, you do not resell it. Exporting from your own PV is fine.")),
            "energy_business": _yes_or_no(_("Generating, carrying or trading electricity as a business.")),
            "email": _yes_or_no(_("We do not ask for either now.")),
        },
        _("From your electricity bill"): {
            "operator": _choice(
                [*operator_names().items(), (OTHER, _("Another operator"))],
                _("The company that you call in a power cut."),
            ),
            "group": _choice(
                [*((group, group) for group in groups), (OTHER, _("Another group"))],
                _("Most homes have G11, with one price all day."),
            ),
            "cycle_months": _choice((months, local(name)) for months, name in sentences.CYCLE_NAMES.items()),
            "voltage_kv": _choice(
                [("0.4", _("Low, 230/400 V")), *higher], _("Homes and small firms are on low voltage.")
            ),
            "remote_read": _yes_or_no(_("If so, nobody comes to read it.")),
        },
        _("Your PV installation"): {
            "pv_kwp": _size(_("In kWp, such as 8.2. Enter 0 if you have none, or leave it empty if you don't know.")),
            "pv_from_group": _yes_or_no(_("Bought from us, or from a company in our group.")),
            "pv_order_date": _order_date(),
        },
        _("Your home battery"): {
            "battery_kwh": _size(
                _("In kWh, such as 10. Enter 0 if you have none, or leave it empty if you don't know.")
            ),
            "battery_from_group": _yes_or_no(_("Bought from us, or from a company in our group.")),
            "battery_order_date": _order_date(),
            "app_connected": _yes_or_no(),
            "internet": _yes_or_no(),
        },
        _("Your dealings with us"): {
            "arrears": _yes_or_no(_("If you have never been our customer, answer no.")),
            "other_offer": _yes_or_no(_("One that you cannot leave before the new contract starts.")),
            "clean_air_prefinancing": _yes_or_no(),
        },
    }


def questions(offers: Sequence[Offer]) -> dict[str, dict[str, forms.Field]]:
    """By section, only what one of the offers depends on."""
    needed = {name for offer in offers for name in check_offer_eligibility(offer, Applicant()).missing}
    sections = _sections(sorted({group for offer in offers for group in offer.groups}))
    for fields in sections.values():
        for name, field in fields.items():
            field.label = local(sentences.QUESTIONS[name])
    return {title: {name: fields[name] for name in fields if name in needed} for title, fields in sections.items()}


class EligibilityForm(forms.Form):
    def __init__(
        self, data: Mapping[str, Any] | None, *, offers: Sequence[Offer], initial: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(data, initial=dict(initial or {}))
        self._names = questions(offers)
        for fields in self._names.values():
            self.fields |= fields

    def sections(self, *, without: Collection[str] = ()) -> dict[str, list[forms.BoundField]]:
        sections = {title: [self[n] for n in names if n not in without] for title, names in self._names.items()}
        return {title: fields for title, fields in sections.items() if fields}

    def applicant(self, *, today: date) -> Applicant:
        # One question stands for both ways of getting in touch.
        contact = {"yes": True, "no": False}.get(self.cleaned_data.get("email", ""))
        return parse_applicant({**self.cleaned_data, "email": contact, "mobile": contact}, today=today)
