"""One of the user's own contracts as it stands today, and the door to its pages."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, wraps
from typing import Any, Concatenate

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.contracts.models import Contract
from billing.insight.overview import Overview, current_of
from billing.lifecycle.amendments.queries import agreement_of
from billing.lifecycle.queries import next_steps
from billing.lifecycle.steps import Step
from marketdata.periods import day_of
from portal.accounts.limits import SAFE_METHODS
from portal.accounts.queries import is_holder
from portal.pages.access import Contracts, customer_page
from tariffs.engine.agreement import Agreement, Terms

BY = "customer"
"""The author in records that outlive the customer's personal data."""


@dataclass
class Own:
    contract: Contract
    is_holder: bool
    now: datetime

    @property
    def today(self) -> date:
        return day_of(self.now)

    @cached_property
    def has_terms(self) -> bool:
        return self.contract.terms.exists()

    @cached_property
    def agreement(self) -> Agreement:
        return agreement_of(self.contract)

    @cached_property
    def terms(self) -> Terms:
        return self.agreement.terms_on(min(self.today, self.contract.end_date or date.max))

    @property
    def is_running(self) -> bool:
        is_over = (self.contract.end_date or date.max) < self.today
        return self.contract.state in Contract.RUNNING and not is_over and self.has_terms

    @cached_property
    def overview(self) -> Overview:
        return current_of(self.contract, today=self.today)

    @cached_property
    def steps(self) -> list[Step]:
        return next_steps(self.contract, today=self.today)


View = Callable[Concatenate[HttpRequest, Own, ...], HttpResponseBase]


def contract_page(view: View) -> Callable[..., HttpResponseBase]:
    """Whoever sees the contract may read the page; only its holder may send anything to it."""

    @customer_page
    @wraps(view)
    def page(request: HttpRequest, contracts: Contracts, /, contract_id: int, **kwargs: Any) -> HttpResponseBase:
        contract = get_object_or_404(contracts.select_related("customer", "point"), pk=contract_id)
        own = Own(contract, is_holder(request.user, contract.customer_id), timezone.now())
        if request.method not in SAFE_METHODS and not own.is_holder:
            return _not_the_holder(request, own)
        return view(request, own, **kwargs)

    return page


def holder_page(view: View) -> Callable[..., HttpResponseBase]:
    @contract_page
    @wraps(view)
    def page(request: HttpRequest, own: Own, /, **kwargs: Any) -> HttpResponseBase:
        return view(request, own, **kwargs) if own.is_holder else _not_the_holder(request, own)

    return page


def explain(request: HttpRequest, own: Own, title: str, reason: str, *, status: int = 200) -> HttpResponse:
    return render(request, "portal/service/closed.html", {"own": own, "title": title, "reason": reason}, status=status)


def _not_the_holder(request: HttpRequest, own: Own) -> HttpResponse:
    reason = _("You can read this contract, but not act on it.")
    return explain(request, own, _("Only the holder can do this"), reason, status=403)
