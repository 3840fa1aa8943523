from functools import cached_property

from django import forms
from django.utils.translation import gettext as _

from billing.lifecycle.amendments.models import RenewalOffer
from billing.lifecycle.amendments.offers import balance_fate
from billing.lifecycle.amendments.queries import agreement_of
from billing.lifecycle.amendments.renewals import TOPIC, accept_renewal
from billing.presentation.wording import months, said
from marketdata.periods import DAY
from portal.service.access import BY
from portal.service.change import Answers, Change, Review, trial
from portal.service.changes.prices import prices
from tariffs import queries as tariffs


class AcceptRenewal(Change):
    name = "renewal"

    def title(self) -> str:
        return _("Renew your contract")

    def summary(self) -> str:
        last = self._offers[0].start_date - DAY
        return _("Our offer of a new term is open until %(day)s.") % {"day": said(last)}

    @cached_property
    def _offers(self) -> list[RenewalOffer]:
        contract, today = self.own.contract, self.own.today
        if contract.end_date or contract.terms.filter(term_start_date__gt=today).exists():
            return []
        return list(contract.renewal_offers.filter(start_date__gt=today).select_related("offer").order_by("-pk"))

    def applies(self) -> bool:
        return self.own.is_running and bool(self._offers)

    def fields(self) -> dict[str, forms.Field]:
        if len(self._offers) == 1:
            return {}
        choices = [
            (one.pk, f"{said(tariffs.offer_of(one.offer).name)}, {said(months(one.term_months))}")
            for one in self._offers
        ]
        return {
            "offer": forms.TypedChoiceField(label=_("Offer"), choices=choices, coerce=int, widget=forms.RadioSelect)
        }

    def _chosen(self, answers: Answers) -> RenewalOffer:
        return next(one for one in self._offers if one.pk == answers.get("offer", one.pk))

    def review(self, answers: Answers) -> Review:
        renewal, contract = self._chosen(answers), self.own.contract
        start, before = renewal.start_date, self.own.agreement
        with trial():
            accept_renewal(renewal=renewal, by=BY, now=self.own.now)
            terms = agreement_of(contract).terms_on(start)
        facts = [
            (_("Offer"), said(terms.offer.name)),
            (_("Applies from"), said(start)),
            (_("Length of the new term"), said(months(renewal.term_months))),
        ]
        fate = balance_fate(before, terms.offer, start)
        return Review(
            _("Order, with an obligation to pay"),
            facts=[*facts, *prices(terms, start)],
            warnings=[said(fate)] if fate else [],
            notes=[
                _("Prices include VAT."),
                _(
                    "Our letter has the full terms, with any one-off fees. Leaving before the new term ends may"
                    " cost a fee."
                ),
            ],
            document_id=contract.documents.filter(key=f"{TOPIC}:{renewal.pk}").values_list("pk", flat=True).first(),
        )

    def perform(self, answers: Answers) -> str:
        since = accept_renewal(renewal=self._chosen(answers), by=BY, now=self.own.now).since
        return _("Thank you. Your new term starts on %(day)s.") % {"day": said(since)}
