"""A contract's outlook, from its last bill and its own days' readings."""

from dataclasses import dataclass
from datetime import date, timedelta

from billing.contracts import queries as contracts
from billing.contracts.models import Contract, Seller
from billing.insight.supply import Supply, takes_registers
from billing.invoices.queries import latest_settlement
from billing.settlement.gaps.plausibility import screened, supplied_days
from billing.settlement.gaps.queries import accepted_readings
from foundation.errors import Refused
from marketdata import queries as marketdata
from marketdata.periods import DAY, Period
from marketdata.series import Readings
from tariffs import queries as tariffs
from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine.agreement import Agreement
from tariffs.outlook.forecast import Outlook, look_ahead, periods_ahead, year_ahead
from tariffs.outlook.habits import Habits
from tariffs.outlook.hand_read import hours_from_registers

HISTORY = timedelta(weeks=60)


class NothingAhead(Refused):
    pass


@dataclass(frozen=True)
class OutlookCase:
    contract: Contract
    agreement: Agreement
    catalogue: Catalogue
    may_use_samples: bool


def case_of(contract: Contract) -> OutlookCase:
    catalogue = tariffs.catalogue()
    agreement = contracts.agreements([contract], catalogue).get(contract.pk)
    if agreement is None:
        raise NothingAhead(f"{contract} has no terms.")
    return OutlookCase(contract, agreement, catalogue, Seller.objects.filter(is_sample=True).exists())


def habits_of(case: OutlookCase, *, today: date, since: date | None = None) -> Habits:
    """Only the contract's own days count: the point's earlier readings are another holder's."""
    agreement, readings = case.agreement, Readings.missing()
    last = min(Supply(case.contract, agreement, case.catalogue).last_read_date() or today, today)
    if days := Period.through(min(last, since or last) - HISTORY, last).overlap(supplied_days(agreement)):
        stored = marketdata.readings({agreement.ppe: days})[agreement.ppe].window(days.hours)
        readings = screened(stored, agreement, accepted_readings([case.contract.point_id])[case.contract.point_id])
        if agreement.meters and takes_registers(agreement.terms_on(last)):
            readings = Readings.merged([hours_from_registers(agreement, case.catalogue, within=days), readings])
    return Habits(readings, is_prosumer=agreement.terms_on(today).is_prosumer)


def outlook_of(case: OutlookCase, *, today: date, for_a_year: bool = False, year_from: date | None = None) -> Outlook:
    """To the term's end, or `for_a_year` from the last bill or a later day. Raises TooLittleHistory or NothingAhead."""
    agreement = case.agreement
    latest = latest_settlement(case.contract)
    since = latest.last_date + DAY if latest else agreement.first_billed_day
    if for_a_year:
        ahead = year_ahead(agreement, since=since, year_from=year_from)
    else:
        ahead = periods_ahead(agreement, since=since, today=today)
    if not ahead:
        raise NothingAhead(f"{case.contract} is billed to its last day.")
    return look_ahead(
        agreement=agreement,
        ahead=ahead,
        opening=latest.closing if latest else agreement.opening,
        habits=habits_of(case, today=today, since=since),
        market=marketdata.market(),
        catalogue=case.catalogue,
        may_use_samples=case.may_use_samples,
    )
