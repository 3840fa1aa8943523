"""A meter reading, for contracts that can be billed from registers."""

from datetime import date
from functools import cached_property, partial

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.contracts.models import RegisterReading
from billing.insight.supply import takes_registers
from billing.lifecycle.amendments.meters import record_reading
from billing.lifecycle.amendments.reading_checks import DoubtfulReading, group_zones
from billing.presentation import formats
from billing.presentation.labels import zone_label
from billing.presentation.wording import said
from foundation.form_fields import FigureField
from marketdata.periods import DAY
from portal.service.access import BY
from portal.service.change import Answers, Change, Declined, Review, day_field, trial
from portal.service.changes.bills import first_unbilled_day
from tariffs import queries as tariffs
from tariffs.engine import meters

_kwh_field = partial(FigureField, min_value=0, max_digits=12, decimal_places=3)


def _kwh(wh: int) -> str:
    return formats.kwh(wh, language=get_language())


class GiveReading(Change):
    name = "reading"

    def title(self) -> str:
        return _("Give a meter reading")

    def summary(self) -> str:
        return _("Copy the figures from meter %(number)s.") % {"number": self._meter.number}

    def applies(self) -> bool:
        own = self.own
        if not own.is_running:
            return own.overview.wants_closing_reading
        return takes_registers(own.terms) and bool(own.agreement.meters)

    @property
    def _meter(self) -> meters.Meter:
        return self.own.agreement.meters[-1]

    @property
    def _last(self) -> meters.RegisterReading | None:
        return self._meter.readings[-1] if self._meter.readings else None

    @cached_property
    def _zones(self) -> tuple[str, ...]:
        return group_zones(tariffs.catalogue(), self.own.agreement.operator, self.own.terms.group, self._latest)

    @property
    def _latest(self) -> date:
        return min(self.own.today, self.own.contract.end_date or date.max)

    @property
    def _earliest(self) -> date:
        """An earlier day would correct an issued bill, which is for staff to decide."""
        return min(
            max(first_unbilled_day(self.own) - DAY, self._meter.first_day, self.own.contract.start_date), self._latest
        )

    def _label(self, zone: str) -> str:
        if len(self._zones) == 1:
            return _("The meter shows")
        return _("Zone: %(zone)s") % {"zone": said(zone_label(zone))}

    def fields(self) -> dict[str, forms.Field]:
        latest, last = self._latest, self._last
        fields: dict[str, forms.Field] = {
            "day": day_field(_("Day of the reading"), first=self._earliest, last=latest, initial=latest)
        }
        for zone in self._zones:
            hint = _("Last reading: %(kwh)s, on %(day)s.")
            fields[zone] = _kwh_field(
                label=f"{self._label(zone)}, kWh",
                help_text=hint % {"kwh": _kwh(last.import_wh[zone]), "day": said(last.day)}
                if last and zone in last.import_wh
                else "",
            )
        return fields

    def _record(self, answers: Answers, *, confirmed: bool) -> None:
        record_reading(
            point=self.own.contract.point,
            day=answers["day"],
            import_wh={zone: int(answers[zone] * 1000) for zone in self._zones},
            kind=RegisterReading.Kind.CUSTOMER,
            by=BY,
            now=self.own.now,
            confirmed=confirmed,
        )

    def review(self, answers: Answers) -> Review:
        if last := self._last:
            if answers["day"] <= last.day:
                message = _("We already have a reading of %(day)s. Give a later one, or contact us to correct it.")
                raise Declined(message % {"day": said(last.day)})
            if any(answers[zone] * 1000 < last.import_wh.get(zone, 0) for zone in self._zones):
                raise Declined(_("A reading cannot be lower than the last one. Check the figures."))
        facts = [(_("Day of the reading"), said(answers["day"]))]
        facts += [(self._label(zone), _kwh(int(answers[zone] * 1000))) for zone in self._zones]
        if last:
            used = int(sum(answers[zone] for zone in self._zones) * 1000) - sum(last.import_wh.values())
            facts.append((_("Used since the last reading"), _kwh(used)))
        try:
            with trial():
                self._record(answers, confirmed=False)
        except DoubtfulReading:
            warning = _(
                "That is far more than we would expect. Check the figures and the decimal point: we will "
                "bill what you give us."
            )
            return Review(_("The figures are right, save them"), facts=facts, warnings=[warning])
        return Review(_("Save the reading"), facts=facts)

    def perform(self, answers: Answers) -> str:
        self._record(answers, confirmed=True)
        return _("Thank you, we have saved your reading.")
