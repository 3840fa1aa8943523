"""A bundle's variant and packs."""

from datetime import date
from functools import cached_property
from itertools import pairwise

from django import forms
from django.utils.translation import gettext as _

from billing.lifecycle.amendments.bundles import bundle_on, change_variant, end_pack, order_pack
from billing.lifecycle.amendments.outcome import Outcome
from billing.lifecycle.amendments.queries import agreement_of
from billing.presentation.wording import said
from marketdata.periods import DAY, add_months
from portal.service.access import BY
from portal.service.change import Answers, Change, Declined, Review, trial
from portal.service.changes.prices import fee, prices
from tariffs import queries as tariffs
from tariffs.catalogue.rules import Bundle
from tariffs.engine.agreement import Terms
from tariffs.engine.bundle import is_variant_of, plan_on
from tariffs.engine.cycle import periods


class BundleChange(Change):
    @cached_property
    def next_start(self) -> date | None:
        if not self.own.is_running:
            return None
        return next((one.start for one in periods(self.own.agreement) if one.start > self.own.today), None)

    @cached_property
    def coming(self) -> Terms | None:
        """The next period's terms, if it is on a bundle."""
        terms = self.own.agreement.terms_on(self.next_start) if self.next_start else None
        return terms if terms and isinstance(terms.offer.energy, Bundle) else None

    @property
    def bundle(self) -> Bundle:
        assert self.coming and isinstance(self.coming.offer.energy, Bundle)
        return self.coming.offer.energy


class ChangeVariant(BundleChange):
    name = "variant"

    def title(self) -> str:
        return _("Change the variant")

    def summary(self) -> str:
        return _("More or fewer kWh in your monthly fee, from the next period.")

    def applies(self) -> bool:
        return bool(self.coming and self._choices())

    def _choices(self) -> list[tuple[str, str]]:
        assert self.coming and self.next_start
        current, choices = plan_on(self.coming, self.next_start), {}
        for offer in tariffs.catalogue().latest_offers():
            rule = offer.energy
            if not isinstance(rule, Bundle) or rule.family != self.bundle.family:
                continue
            if plan := rule.plan(current.term_months, current.bundled):
                named = {"name": said(offer.name), "fee": fee(plan.monthly_fee, self.own.today)}
                choices[rule.allowance_kwh, offer.code] = _("%(name)s: %(fee)s a month") % named
        return [(code, label) for (_kwh, code), label in sorted(choices.items()) if code != self.coming.offer.code]

    def fields(self) -> dict[str, forms.Field]:
        return {"offer": forms.ChoiceField(label=_("New variant"), choices=self._choices(), widget=forms.RadioSelect)}

    def _order(self, answers: Answers) -> Outcome:
        return change_variant(contract=self.own.contract, offer=answers["offer"], by=BY, now=self.own.now)

    def _require_gap(self) -> None:
        agreement, since = self.own.agreement, self.next_start or date.max
        for before, after in reversed(list(pairwise(agreement.timeline))):
            is_change = is_variant_of(before, after) and before.offer.code != after.offer.code
            free = add_months(after.since, self.bundle.months_between_changes)
            if is_change and before.term_start == after.term_start and since < free:
                message = _("You changed the variant recently. The next one can start on %(day)s at the earliest.")
                raise Declined(message % {"day": said(free)})

    def review(self, answers: Answers) -> Review:
        self._require_gap()
        with trial():
            since = self._order(answers).since
            terms, new = bundle_on(agreement_of(self.own.contract), since)
        is_down = new.allowance_kwh < self.bundle.allowance_kwh and since > self.own.agreement.start
        facts = [
            (_("New variant"), said(terms.offer.name)),
            (_("Applies from"), said(since)),
            (_("One-off fee for the change"), fee(new.change_down_fee if is_down else None, since)),
        ]
        notes = [_("Prices include VAT."), _("The term of your contract stays the same.")]
        if new.months_between_changes:
            note = _("The next change can start on %(day)s at the earliest.")
            notes.append(note % {"day": said(add_months(since, new.months_between_changes))})
        return Review(_("Order, with an obligation to pay"), facts=[*facts, *prices(terms, since)], notes=notes)

    def perform(self, answers: Answers) -> str:
        return _("Your new variant applies from %(day)s.") % {"day": said(self._order(answers).since)}


class PackChange(BundleChange):
    def sizes(self) -> list[int]:
        raise NotImplementedError

    def applies(self) -> bool:
        return bool(self.coming and self.sizes())

    def fields(self) -> dict[str, forms.Field]:
        label = _("%(kwh)s kWh: %(fee)s a month")
        choices = [
            (kwh, label % {"kwh": kwh, "fee": fee(self.bundle.packs[kwh], self.own.today)}) for kwh in self.sizes()
        ]
        return {
            "kwh": forms.TypedChoiceField(label=_("Extra pack"), choices=choices, coerce=int, widget=forms.RadioSelect)
        }


class OrderPack(PackChange):
    name = "pack"

    def title(self) -> str:
        return _("Order a pack")

    def summary(self) -> str:
        return _("Extra kWh every month, until you end it.")

    def sizes(self) -> list[int]:
        return sorted(self.bundle.packs)

    def _order(self, answers: Answers) -> Outcome:
        return order_pack(contract=self.own.contract, kwh=answers["kwh"], by=BY, now=self.own.now)

    def review(self, answers: Answers) -> Review:
        with trial():
            since = self._order(answers).since
        terms, bundle = bundle_on(self.own.agreement, since)
        facts = [
            (_("Extra pack"), f"{answers['kwh']} kWh"),
            (_("Applies from"), said(since)),
            (_("Each month, paid ahead"), fee(bundle.packs[answers["kwh"]], since)),
        ]
        warning = _("It comes on top of the %(kwh)s kWh in packs that you already have.")
        return Review(
            _("Order, with an obligation to pay"),
            facts=facts,
            warnings=[warning % {"kwh": sum(terms.packs)}] if terms.packs else [],
            notes=[_("You can end a pack with a month's notice, at the end of a period.")],
        )

    def perform(self, answers: Answers) -> str:
        return _("Your pack runs from %(day)s.") % {"day": said(self._order(answers).since)}

    def refusal(self) -> str:
        return _("We cannot add this pack: it needs a whole billing period on your bundle.")


class EndPack(PackChange):
    name = "end-pack"

    def title(self) -> str:
        return _("End a pack")

    def summary(self) -> str:
        return _("You can end a pack with a month's notice, at the end of a period.")

    def sizes(self) -> list[int]:
        """Those that no notice has ended yet."""
        return sorted(set(self.own.agreement.timeline[-1].packs) & set(self.bundle.packs))

    def _end(self, answers: Answers) -> Outcome:
        return end_pack(contract=self.own.contract, kwh=answers["kwh"], by=BY, now=self.own.now)

    def review(self, answers: Answers) -> Review:
        with trial():
            last = self._end(answers).since - DAY
        return Review(
            _("End the pack"), facts=[(_("Extra pack"), f"{answers['kwh']} kWh"), (_("Its last day"), said(last))]
        )

    def perform(self, answers: Answers) -> str:
        return _("Your pack ends on %(day)s.") % {"day": said(self._end(answers).since - DAY)}

    def refusal(self) -> str:
        return _("This pack will not be running when a month's notice runs out, so there is nothing to end.")
