"""The forms that follow the eligibility form: a comparison's, and an application's."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from msgspec.structs import replace

from billing.contracts import validators
from billing.insight.outlook.uploads import UNPACKED_BYTES, UPLOAD_BYTES, BadUpload, read_upload
from foundation.form_fields import DigitsField, FigureField, SeveralFiles
from marketdata.periods import add_months
from portal.pages.offers.operations import Request
from tariffs.catalogue.offers import Offer
from tariffs.eligibility import sentences
from tariffs.eligibility.applicant import Applicant
from tariffs.engine.agreement import Terms
from tariffs.operators import OPERATORS
from tariffs.outlook.habits import Habits, TooLittleHistory

MONTHS_AHEAD = 12
Data = Mapping[str, Any] | None


def _saying(message: str, check: Callable[[str], None]) -> Callable[[str], None]:
    """The book's own check, in the visitor's language."""

    def validate(value: str) -> None:
        try:
            check(value)
        except ValidationError:
            raise ValidationError(message) from None

    return validate


def _text(label: str, length: int, autocomplete: str, *, required: bool = True, hint: str = "") -> forms.Field:
    return forms.CharField(
        label=label,
        max_length=length,
        required=required,
        help_text=hint,
        validators=[_saying(_("Enter plain text, on one line."), validators.plain_text)],
        widget=forms.TextInput({"autocomplete": autocomplete}),
    )


_size = partial(FigureField, min_value=0, max_value=9999, decimal_places=3)


class PointForm(forms.Form):
    """What prices a point, beside its readings."""

    POINT = ("operator", "group", "phases", "pv_kwp", "contracted_kw")

    def __init__(self, data: Data, files: Any = None, *, offers: Sequence[Offer], initial: Mapping[str, Any]) -> None:
        super().__init__(data, files, initial=dict(initial))
        self.offers, choose = offers, ("", _("Choose from the list"))
        groups = sorted({group for offer in offers for group in offer.groups})
        self.fields |= {
            "operator": forms.ChoiceField(
                label=_("Distribution operator"),
                choices=[choose, *OPERATORS.items()],
                help_text=_("The company that you call in a power cut."),
            ),
            "group": forms.ChoiceField(
                label=_("Tariff group"),
                choices=[choose, *((group, group) for group in groups)],
                help_text=_("Most homes have G11, with one price all day."),
            ),
            "phases": forms.TypedChoiceField(
                label=_("Connection"), choices=[(3, _("Three-phase")), (1, _("Single-phase"))], coerce=int
            ),
            "pv_kwp": _size(label=_("PV size in kWp"), help_text=_("Enter 0 if you have none.")),
            "contracted_kw": _size(
                label=_("Contracted power in kW"), required=False, help_text=_("Only for firms in the C groups.")
            ),
        }

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("group", "G")[0] != "G" and not data.get("contracted_kw") and "contracted_kw" in data:
            self.add_error("contracted_kw", _("Fees in this group depend on it. It is on your bill."))

    def applicant(self, earlier: Applicant) -> Applicant:
        return replace(earlier, **{name: self.cleaned_data[name] for name in ("operator", "group", "pv_kwp")})


class ComparisonForm(PointForm):
    habits: Habits

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["file"] = forms.Field(
            label=_("Your operator's file"),
            widget=SeveralFiles,
            error_messages={"required": _("Choose a file.")},
            help_text=_("CSV, XLSX, JSON, XML or ZIP, up to %(size)d MB in all. You may choose several files.")
            % {"size": UPLOAD_BYTES >> 20},
        )

    def sections(self) -> dict[str, list[forms.BoundField]]:
        return {_("From your electricity bill"): [self[n] for n in self.POINT], _("Your readings"): [self["file"]]}

    def clean(self) -> None:
        super().clean()
        if self.errors:
            if "file" not in self.errors:
                self.add_error("file", _("Choose the file again, since we do not keep it."))
            return
        try:
            readings = read_upload([file.read() for file in self.cleaned_data.pop("file")], today=timezone.localdate())
            self.habits = Habits(readings, is_prosumer=self.cleaned_data["pv_kwp"] > 0)
        except BadUpload as refusal:
            self.add_error("file", _refusal(refusal))
        except TooLittleHistory as too_little:
            need = _("We need four weeks at least.")
            if too_little.is_prosumer:
                need = _("With PV we need both import and export, on summer and winter days. A whole year is best.")
            found = _("The file has too few whole days of readings: %(days)d.") % {"days": too_little.days}
            self.add_error("file", f"{found} {need}")

    def terms(self, *, today: date) -> Terms:
        """The offer only fills its place: a visitor has none of ours."""
        stated = {name: self.cleaned_data[name] for name in self.POINT if name != "operator"}
        return Terms(since=today, offer=self.offers[0], term_start=today, signed=today, term_months=None, **stated)


def _refusal(refusal: BadUpload) -> str:
    if refusal.problem == "too_large":
        sizes = {"size": UPLOAD_BYTES >> 20, "unpacked": UNPACKED_BYTES >> 20}
        return _("This is too large: we take %(size)d MB, or %(unpacked)d MB unpacked. Send just one year.") % sizes
    if refusal.problem == "several_points":
        return _("These are readings of several metering points. Send those of just one.")
    if refusal.problem == "too_long":
        return _("These readings span more than ten years. Send just the latest year.")
    if refusal.problem == "no_raw_energy":
        return _(
            "The file has no hourly readings before balancing. Export those: "
            "Tauron calls them 'pobór' and 'oddanie', or 'pobrana' and 'oddana', without 'po zbilansowaniu'."
        )
    advice = _("We cannot read this as hourly or 15-minute readings. Send the file just as your operator gave it.")
    if refusal.problem == "in_future":
        advice = _("The file has readings dated in the future. Check its dates.")
    return advice + (" " + _("The trouble is in row %(row)d.") % {"row": refusal.row} if refusal.row else "")


class ApplicationForm(PointForm):
    """Checks only what was typed, never the book, so that its errors tell nothing of anyone else."""

    APPLICANT = ("customer_type", "name", "address", "contact_email", "phone", "tax_id")

    def __init__(self, data: Data, *, offers: Sequence[Offer], initial: Mapping[str, Any], today: date) -> None:
        super().__init__(data, offers=offers, initial={"start_date": add_months(today.replace(day=1), 2), **initial})
        language, self._today = get_language(), today
        kinds = [(code, name.in_language(language).capitalize()) for code, name in sentences.TYPE_NAMES.items()]
        schemes = [
            ("", _("I don't know")),
            ("net_billing_rcem", _("net-billing at monthly prices")),
            ("net_billing_rce", _("net-billing at hourly prices")),
            ("net_metering", _("net-metering")),
        ]
        self.fields |= {
            "offer": forms.ChoiceField(
                label=_("Chosen offer"), choices=[(offer.code, offer.name.in_language(language)) for offer in offers]
            ),
            "start_date": forms.DateField(
                label=_("Preferred first day of supply"),
                input_formats=["%Y-%m-%d", "%d.%m.%Y"],
                widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
            ),
            "customer_type": forms.ChoiceField(label=_("You apply as"), choices=kinds, widget=forms.RadioSelect),
            "name": _text(_("Full name, or the firm's name"), 200, "name"),
            "address": _text(_("Address, with postcode and town"), 300, "street-address"),
            "contact_email": forms.EmailField(
                label=_("Email address"), max_length=254, widget=forms.EmailInput({"autocomplete": "email"})
            ),
            "phone": _text(_("Phone (optional)"), 30, "tel", required=False),
            "tax_id": DigitsField(
                label=_("NIP (firms only)"),
                required=False,
                validators=[_saying(_("This is not a valid NIP. Check its 10 digits."), validators.tax_id)],
            ),
            "ppe": DigitsField(
                label=_("PPE number"),
                help_text=_("18 digits beginning with 590, from your electricity bill."),
                validators=[_saying(_("This is not a valid PPE number. Check its 18 digits."), validators.ppe)],
            ),
            "point_address": _text(_("Address of the supply, if different"), 300, "off", required=False),
            "prosumer_scheme": forms.ChoiceField(
                label=_("How your export is settled"), choices=schemes, required=False, help_text=_("Only with PV.")
            ),
        }

    def sections(self) -> dict[str, list[forms.BoundField]]:
        names = {
            _("Chosen offer"): ("offer", "start_date"),
            _("About you"): self.APPLICANT,
            _("From your electricity bill"): ("ppe", "point_address", *self.POINT, "prosumer_scheme"),
        }
        return {title: [self[name] for name in section] for title, section in names.items()}

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        if data.get("customer_type", "consumer") != "consumer" and data.get("tax_id") == "":
            self.add_error("tax_id", _("A firm needs a NIP for its invoices."))
        if not self._today <= data.get("start_date", self._today) <= add_months(self._today, MONTHS_AHEAD):
            self.add_error("start_date", _("Choose a day within the next twelve months."))
        offer = next((offer for offer in self.offers if offer.code == data.get("offer")), None)
        if offer and data.get("group", offer.groups[0]) not in offer.groups:
            self.add_error("group", _("This offer is for: %(groups)s.") % {"groups": ", ".join(offer.groups)})

    def request(self, earlier: Applicant) -> Request:
        data = dict(self.cleaned_data)
        if not data["pv_kwp"]:
            data["prosumer_scheme"] = ""
        return Request(email=data.pop("contact_email"), answers=self.applicant(earlier), **data)
