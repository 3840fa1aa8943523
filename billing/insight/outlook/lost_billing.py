"""A guide to an exit fee that is the seller's direct loss: what the rest of the term would have brought in."""

from dataclasses import dataclass, replace
from datetime import date

from msgspec import structs

from billing.contracts.models import Contract
from billing.insight.outlook.queries import NothingAhead, OutlookCase, case_of, outlook_of
from billing.invoices.queries import standing_documents
from billing.presentation.wording import money_text, say
from foundation.text import Text
from marketdata.periods import DAY, Period
from tariffs.engine.lines import months_in
from tariffs.engine.statement import Statement
from tariffs.engine.units import Grosze, divide, scale
from tariffs.outlook.habits import TooLittleHistory

NO_HISTORY = Text(
    "Do tego dochodzi energia, której magazyn by nie pokrył. Bez odczytów i faktur nie umiemy jej jeszcze oszacować.",
    "Energy that storage would not have covered comes on top. With no readings or bills we cannot estimate it yet.",
)


@dataclass(frozen=True)
class LostBilling:
    """Net amounts. The loss is this less what the seller saves, so it is normally lower."""

    fees: Grosze
    energy: Grosze | None
    """None where nothing is known of the customer's use."""
    working: tuple[Text, ...]

    @property
    def total(self) -> Grosze:
        return self.fees + (self.energy or 0)


def lost_billing(contract: Contract, *, last_day: date | None, today: date) -> LostBilling | None:
    """None where no term is left. With no `last_day`, supply never starts."""
    case, gone = case_of(contract), last_day + DAY if last_day else contract.start_date
    terms = case.agreement.terms_on(gone - DAY)
    if terms.term_end is None or terms.term_end <= gone:
        return None
    left = Period(gone, terms.term_end)
    months = months_in(left)
    fees = sum(scale(months.numerator * 100, fee.price, per=months.denominator) for fee in terms.monthly_fees)
    fees_working = say(
        "Opłaty miesięczne od {} do {}: {} netto.",
        "Monthly fees from {} to {}: {} net.",
        *(left.start, left.last, money_text(fees)),
    )
    if (energy := _forecast_energy(case, left, today)) is not None:
        source = Text("według prognozy z Twoich odczytów", "by the forecast from your readings")
    elif (energy := _energy_at_past_rate(contract, left)) is not None:
        source = Text("według średniej z dotychczasowych faktur", "by the mean of your bills so far")
    else:
        return LostBilling(fees, None, (fees_working, NO_HISTORY))
    energy_working = say(
        "Energia, której magazyn by nie pokrył, {}: {} netto.",
        "Energy that storage would not have covered, {}: {} net.",
        *(source, money_text(energy)),
    )
    return LostBilling(fees, energy, (fees_working, energy_working))


def _energy_sold(bill: Statement) -> Grosze:
    return sum(line.net for line in bill.lines if line.code == "energy")


def _forecast_energy(case: OutlookCase, left: Period, today: date) -> Grosze | None:
    staying = replace(case, agreement=structs.replace(case.agreement, last_day=None))
    try:
        bills = outlook_of(staying, today=today).price().statements
    except (TooLittleHistory, NothingAhead):
        return None
    if not bills or bills[0].period.start > left.start or bills[-1].period.end < left.end:
        return None
    return sum(
        divide(_energy_sold(bill) * shared.length, bill.period.length)
        for bill in bills
        if (shared := bill.period.overlap(left))
    )


def _energy_at_past_rate(contract: Contract, left: Period) -> Grosze | None:
    documents = standing_documents().filter(contract=contract)
    bills = [bill for document in documents if (bill := document.content.statement)]
    days = sum(bill.period.length for bill in bills)
    return divide(sum(map(_energy_sold, bills)) * left.length, days) if days else None
