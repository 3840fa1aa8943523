"""What an ordinary year costs under each offer and tariff group, on one point's own hours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise

from msgspec.structs import replace

from marketdata.market import Market
from marketdata.periods import DAY, Period, add_months
from marketdata.series import Readings
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rates import ANY
from tariffs.catalogue.rules import Bundle, SpotPrice, ZonePrices
from tariffs.engine.agreement import Agreement, Scheme, Terms
from tariffs.engine.bundle import plan_on
from tariffs.engine.indexation import indexation_dates, indexation_step
from tariffs.engine.lines import with_vat
from tariffs.engine.missing import Cause
from tariffs.engine.sequence import price_periods
from tariffs.engine.state import State
from tariffs.engine.units import Grosze, Wh, grosze, kwh
from tariffs.engine.usage import billable
from tariffs.outlook.carried import carried_catalogue, carried_market
from tariffs.outlook.habits import Coverage, Habits

FIRST_MONTH = 4
_RUN_IN_MONTHS = (-12, -6, -1, 0)
"""The year before, in three strides: storage fills in summer, drains in winter and starts to fill in March."""


@dataclass(frozen=True)
class Choice:
    offer: Offer
    group: str
    scheme: Scheme = ""
    is_own: bool = False


@dataclass(frozen=True)
class Cost:
    """A year's, gross."""

    choice: Choice
    total: Grosze
    """The bills, less refunds of the deposit."""
    distribution: Grosze
    one_off: Grosze
    """Not in the total."""
    unused_wh: Wh
    unused_deposit: Grosze

    @property
    def sale(self) -> Grosze:
        return self.total - self.distribution


@dataclass(frozen=True)
class Comparison:
    habits: Coverage
    import_wh: Wh
    export_wh: Wh
    costs: list[Cost]
    """Cheapest first."""
    unpriced: list[tuple[Choice, Cause]]


def compare(
    *,
    terms: Terms,
    is_signed: bool,
    operator: str,
    offers: Sequence[Offer],
    habits: Habits,
    market: Market,
    catalogue: Catalogue,
    today: date,
) -> Comparison:
    """`terms` describe the point. If `is_signed`, their offer is the customer's own, and is compared too."""
    start = date(today.year + 2, FIRST_MONTH, 1)
    year, days = Period(start, add_months(start, 12)), Period(add_months(start, -12), add_months(start, 12))
    readings = habits.on(days)
    used = billable(readings.window(year.hours), is_prosumer=terms.is_prosumer)
    import_wh, export_wh = int(used.import_wh.sum()), int(used.export_wh.sum())
    choices = list(_choices(terms, offers, _open_groups(terms.group, operator, catalogue), is_signed=is_signed))
    pricing = _Pricing(operator, year, readings, carried_market(market, days), carried_catalogue(catalogue))
    costs, unpriced = [], []
    for choice in choices:
        priced = pricing.cost(choice, _terms(choice, terms, year, market, today=today, annual_kwh=kwh(import_wh)))
        if isinstance(priced, Cost):
            costs.append(priced)
        else:
            unpriced.append((choice, priced))
    costs.sort(key=lambda cost: (cost.total, not cost.choice.is_own))
    return Comparison(habits, import_wh, export_wh, costs, unpriced)


def _open_groups(own: str, operator: str, catalogue: Catalogue) -> set[str]:
    """The operator's groups that anyone may ask for. A point stays in its family: G1x, C1x or C2x."""
    hours = [one for one in catalogue.zone_hours if one.operator in (operator, ANY)]
    known = {one.group for one in hours} | {rate.group for rate in catalogue.rates.all if rate.operator == operator}
    return {own} | {group for group in known - {one.group for one in hours if one.only_for} if group[:2] == own[:2]}


def _choices(terms: Terms, offers: Sequence[Offer], groups: set[str], *, is_signed: bool) -> Iterator[Choice]:
    """Net-metering is only for those who have it."""
    own = Choice(terms.offer, terms.group, terms.prosumer_scheme if terms.offer.statutory else "", is_own=True)
    if is_signed:
        yield own
    for offer in offers:
        schemes: list[Scheme] = [""]
        if offer.statutory and terms.is_prosumer:
            schemes = ["net_billing_rcem", "net_billing_rce"]
            schemes += ["net_metering"] if terms.prosumer_scheme == "net_metering" else []
        for group in (group for group in offer.groups if group in groups):
            for scheme in schemes:
                if not (is_signed and (offer, group, scheme) == (own.offer, own.group, own.scheme)):
                    yield Choice(offer, group, scheme)


def _terms(choice: Choice, point: Terms, year: Period, market: Market, *, today: date, annual_kwh: Decimal) -> Terms:
    """At today's prices all year, with distribution whoever bills it."""
    offer, energy = choice.offer, choice.offer.energy
    is_own_offer = choice.is_own or (offer == point.offer and isinstance(energy, SpotPrice))
    if choice.is_own and isinstance(energy, ZonePrices):
        fixed = point.fixed_prices(before=today + DAY)
        prices = {**energy.prices, point.group: fixed[1]} if fixed else energy.prices
        for due in indexation_dates(point, before=today + DAY).values():
            assert offer.indexation
            step = indexation_step(offer.indexation, due, carried_market(market, year))
            prices = {group: {zone: step.apply(net) for zone, net in of.items()} for group, of in prices.items()}
        energy, offer = (
            replace(energy, prices=prices),
            replace(offer, fees=replace(offer.fees, monthly=point.monthly_fees)),
        )
    in_term = bool(point.term_end and today < point.term_end)
    return replace(
        point,
        since=add_months(year.start, -12),
        offer=replace(offer, energy=energy, indexation=None, battery=None, after_term=None, distribution=True),
        term_start=year.start,
        term_months=(point.term_months if in_term else None) if choice.is_own else offer.term_months,
        group=choice.group,
        prosumer_scheme=choice.scheme,
        off_peak_hours=point.off_peak_hours if choice.group == point.group else "",
        cycle_months=point.cycle_months if choice.is_own else 1,
        annual_kwh=annual_kwh,
        spend_storage=False,
        kt=point.kt if is_own_offer else None,
        green_correction_year=None,
        bundled=choice.is_own and point.bundled,
        packs=point.packs if choice.is_own else (),
        ordered=None,
        stated_prices=None,
        new_prices=None,
    )


@dataclass(frozen=True)
class _Pricing:
    operator: str
    year: Period
    readings: Readings
    market: Market
    catalogue: Catalogue

    def cost(self, choice: Choice, terms: Terms) -> Cost | Cause:
        """What is stored is first run in for a year, so that neither an empty start nor a full end decides."""
        keeps = terms.is_prosumer and (terms.offer.storage or terms.offer.statutory)
        run_in = self._periods(_RUN_IN_MONTHS) if keeps else []
        priced = price_periods(
            agreement=Agreement(ppe="", operator=self.operator, start=terms.since, timeline=(terms,)),
            periods=run_in + self._periods(range(0, 13, terms.cycle_months)),
            readings=self.readings,
            market=self.market,
            catalogue=self.catalogue,
            opening=State(),
        )
        if priced.held:
            return priced.held.cause
        bills = priced.statements[len(run_in) :]
        opening = priced.statements[len(run_in) - 1].closing if run_in else State()
        lapsed_wh = sum(bill.storage.total.lapsed for bill in bills if bill.storage)
        is_new_bundle = isinstance(terms.offer.energy, Bundle) and not choice.is_own
        activation = grosze(plan_on(terms, self.year.start).activation_fee) if is_new_bundle else 0
        return Cost(
            choice=choice,
            total=sum(bill.due - (bill.deposit.refunded if bill.deposit else 0) for bill in bills),
            distribution=sum(
                with_vat(sum(line.net for line in bill.lines if line.section == "distribution"), bill.vat_percent)
                for bill in bills
            ),
            one_off=with_vat(activation, bills[0].vat_percent),
            unused_wh=max(bills[-1].closing.stored_wh + lapsed_wh - opening.stored_wh, 0),
            unused_deposit=sum(bill.deposit.lapsed for bill in bills if bill.deposit),
        )

    def _periods(self, months: Sequence[int]) -> list[Period]:
        return [Period(*edges) for edges in pairwise(add_months(self.year.start, month) for month in months)]
