"""What the three pages show for one contract."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet

from billing.contracts.models import Contract
from billing.insight.offering.on_sale import offers_on_sale
from billing.insight.outlook.queries import NothingAhead, OutlookCase, case_of, habits_of, outlook_of
from billing.insight.overview import current_of
from billing.lifecycle.amendments.consents import consent_record
from marketdata.queries import market
from portal.pages.outlook.assumptions import assumptions
from portal.pages.outlook.ranking import ranked
from portal.pages.queries import listed
from tariffs.catalogue.rules import Spending
from tariffs.eligibility.applicant import Applicant
from tariffs.engine.agreement import Agreement
from tariffs.outlook.advice import advise
from tariffs.outlook.comparison import compare
from tariffs.outlook.forecast import Future
from tariffs.outlook.habits import TooLittleHistory

Page = dict[str, Any]


@dataclass(frozen=True)
class Switch:
    rule: Spending | None
    is_on: bool
    planned_date: date | None
    """A later day from which consent has already been given."""


def running(contracts: QuerySet[Contract], *, today: date) -> QuerySet[Contract]:
    supplied = contracts.filter(Q(end_date=None) | Q(end_date__gte=today), state__in=Contract.RUNNING)
    return listed(supplied.exclude(terms=None))


def switch_of(agreement: Agreement, *, today: date) -> Switch:
    terms, last = agreement.terms_on(today), agreement.last_day or date.max
    planned = (later.since for later in agreement.timeline if today < later.since <= last and later.spend_storage)
    rule = terms.offer.storage.spending if terms.offer.storage else None
    return Switch(rule, terms.spend_storage, None if terms.spend_storage else next(planned, None))


def _ahead(case: OutlookCase, today: date) -> Page:
    page: Page = {"switch": switch_of(case.agreement, today=today), "overview": current_of(case.contract, today=today)}
    try:
        outlook = outlook_of(case, today=today)
    except TooLittleHistory as too_little:
        return page | {"too_little": too_little}
    except NothingAhead:
        return page
    return page | {"outlook": outlook, "assumptions": assumptions(outlook, real=case.catalogue)}


def forecast_page(contract: Contract, *, today: date) -> Page:
    page = _ahead(case_of(contract), today)
    if outlook := page.get("outlook"):
        bills = outlook.price()
        page |= {"future": Future(bills.statements, outlook.opening), "held": bills.held}
    return page


def advice_page(contract: Contract, *, today: date) -> Page:
    page = _ahead(case_of(contract), today)
    if (outlook := page.get("outlook")) and page["switch"].rule:
        page["advice"] = advise(outlook, today=today)
        page["held"] = None if page["advice"] else outlook.price().held
    return page | {"today": today, "consents": consent_record(contract)}


def comparison_page(contract: Contract, *, today: date) -> Page:
    case = case_of(contract)
    terms, operator, customer = case.agreement.terms_on(today), case.agreement.operator, contract.customer
    page: Page = {"switch": switch_of(case.agreement, today=today)}
    try:
        habits = habits_of(case, today=today)
    except TooLittleHistory as too_little:
        return page | {"too_little": too_little}
    comparison = compare(
        terms=terms,
        is_signed=case.may_use_samples or not terms.offer.sample,
        operator=operator,
        offers=offers_on_sale(case.catalogue, today=today),
        habits=habits,
        market=market(),
        catalogue=case.catalogue,
        today=today,
    )
    applicant = Applicant(
        date=today,
        customer_type=customer.kind,
        operator=operator,
        email=bool(customer.email),
        mobile=bool(customer.phone),
        remote_read=terms.remote_read,
        pv_kwp=terms.pv_kwp,
        battery_kwh=terms.battery_kwh,
    )
    return page | {"ranking": ranked(comparison, applicant)}
