"""Asking to extend the PV or the battery."""

from decimal import Decimal
from functools import partial

from django import forms
from django.utils.translation import gettext as _

from billing.lifecycle.amendments.extensions import objections_to, request_extension
from billing.lifecycle.amendments.models import ExtensionRequest
from billing.presentation.wording import figure, said
from foundation.form_fields import FigureField
from marketdata.periods import add_months
from portal.service.change import Answers, Change, Declined, Review, day_field, trial

MONTHS_AHEAD = 12
_size = partial(FigureField, min_value=0, max_value=9999, decimal_places=3, localize=True)


class AskToExtend(Change):
    name = "extension"

    def title(self) -> str:
        return _("Extend your PV or battery")

    def summary(self) -> str:
        if self._waits:
            return _("Your request is waiting for our answer.")
        return _("Ask us before the work starts.")

    def applies(self) -> bool:
        own = self.own
        return own.is_running and not own.contract.end_date and (own.terms.is_prosumer or bool(own.terms.battery_kwh))

    @property
    def _waits(self) -> bool:
        return self.own.contract.extension_requests.filter(state=ExtensionRequest.State.WAITING).exists()

    def fields(self) -> dict[str, forms.Field]:
        terms, today = self.own.terms, self.own.today
        if self._waits:
            return {}
        return {
            "pv_kwp": _size(label=_("PV after the work, in kWp"), initial=_plain(terms.pv_kwp)),
            "battery_kwh": _size(label=_("Battery after the work, in kWh"), initial=_plain(terms.battery_kwh)),
            "by_group": forms.TypedChoiceField(
                label=_("Who will install it?"),
                choices=[("us", _("The seller, or a company in its group")), ("other", _("Someone else"))],
                coerce=lambda who: who == "us",
                widget=forms.RadioSelect,
            ),
            "planned_date": day_field(
                _("Planned first day"), first=today, last=add_months(today, MONTHS_AHEAD), initial=add_months(today, 1)
            ),
        }

    def review(self, answers: Answers) -> Review:
        if self._waits:
            raise Declined(_("Your request is waiting for our answer."))
        terms = self.own.agreement.terms_on(answers["planned_date"])
        if answers["pv_kwp"] <= terms.pv_kwp and answers["battery_kwh"] <= terms.battery_kwh:
            raise Declined(_("Neither size is larger than the one in your contract."))
        with trial():
            warnings = [said(one) for one in objections_to(self._ask(answers))]
        if warnings:
            warnings.append(_("You may still ask, but we will probably have to say no."))
        facts = [
            (_("PV after the work"), said(figure(answers["pv_kwp"], unit=" kWp"))),
            (_("Battery after the work"), said(figure(answers["battery_kwh"], unit=" kWh"))),
            (_("Planned first day"), said(answers["planned_date"])),
        ]
        notes = [_("Asking costs nothing, and nothing changes until we agree in writing.")]
        return Review(_("Send my request"), facts=facts, warnings=warnings, notes=notes)

    def _ask(self, answers: Answers) -> ExtensionRequest:
        return request_extension(contract=self.own.contract, **answers, now=self.own.now)

    def perform(self, answers: Answers) -> str:
        self._ask(answers)
        return _("We have your request, and will answer by letter.")


def _plain(size: Decimal) -> str:
    return said(figure(size))
