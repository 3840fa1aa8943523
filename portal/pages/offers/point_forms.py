"""What a visitor says of their metering point, and the file on which offers are compared."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext as _
from msgspec.structs import replace

from billing.insight.outlook.uploads import UNPACKED_BYTES, UPLOAD_BYTES, BadUpload, read_upload
from foundation.form_fields import FigureField, SeveralFiles
from tariffs.catalogue.offers import Offer
from tariffs.eligibility.applicant import Applicant
from tariffs.engine.agreement import Terms
from tariffs.outlook.habits import Habits, TooLittleHistory
from tariffs.queries import operator_names

Data = Mapping[str, Any] | None


size_field = partial(FigureField, min_value=0, max_value=9999, decimal_places=3)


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
                choices=[choose, *operator_names().items()],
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
            "pv_kwp": size_field(label=_("PV size in kWp"), help_text=_("Enter 0 if you have none.")),
            "contracted_kw": size_field(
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
