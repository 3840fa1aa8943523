"""What a complaint earns for each day by which its answer is late. It is due within 30 days."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import F, Max, Q

from billing.adjustments.checks import check
from billing.adjustments.models import Adjustment, CompensationRate
from billing.adjustments.operations import carry_out
from billing.amendments.recording import day_of
from billing.complaints.models import Complaint
from billing.invoices.content import Table
from billing.letters.wording import as_text, money_text, price_text
from foundation.errors import Refused
from foundation.text import Text
from marketdata.periods import DAY, Period
from tariffs.engine.units import grosze

SHIPPED_RATES = {2026: Decimal("32.73")}
LONGEST_WAIT = timedelta(days=28)
"""While there is still no answer, what has accrued is credited once its first day is this old."""
BY = "the law"
_HEAD = (Text("Rok", "Year"), Text("Dni po terminie", "Days late"), Text("Za dzień", "A day"), Text("Razem", "Total"))


@dataclass
class Compensated:
    credited: int = 0
    stopped: dict[str, str] = field(default_factory=dict)
    """Why, by the complaint's number."""


def add_shipped_compensation_rates() -> None:
    rates = (CompensationRate(year=year, zl_a_day=rate) for year, rate in SHIPPED_RATES.items())
    CompensationRate.objects.bulk_create(rates, ignore_conflicts=True)


def _days_owed(complaint: Complaint, today: date) -> Period | None:
    paid_through = complaint.compensations.aggregate(day=Max("through_date"))["day"] or complaint.deadline_date
    last = complaint.answered_date or today
    if last <= paid_through or (not complaint.answered_date and today - paid_through < LONGEST_WAIT):
        return None
    return Period.through(paid_through + DAY, last)


@transaction.atomic
def compensate(*, complaint: Complaint, now: datetime) -> Adjustment | None:
    """Credits the late days that are not credited yet. It needs no approval, and is safe to repeat."""
    complaint = Complaint.objects.select_for_update().get(pk=complaint.pk)
    if (late := _days_owed(complaint, day_of(now))) is None:
        return None
    days, rates = (
        Counter(day.year for day in late.days()),
        dict(CompensationRate.objects.values_list("year", "zl_a_day")),
    )
    if unknown := days.keys() - rates.keys():
        raise Refused(f"No compensation rate has been entered for {min(unknown)}.")
    amounts = {year: count * grosze(rates[year]) for year, count in days.items()}
    one = Adjustment(
        customer=complaint.customer,
        contract=complaint.contract,
        kind=Adjustment.Kind.COMPENSATION,
        amount=-sum(amounts.values()),
        reason=f"Na reklamację {complaint.number} powinniśmy byli odpowiedzieć do {complaint.deadline_date:%d.%m.%Y}. "
        f"Przepraszamy. Bonifikata obejmuje dni od {late.start:%d.%m.%Y} do {late.last:%d.%m.%Y}.",
        complaint=complaint,
        through_date=late.last,
        key=f"compensation:{complaint.pk}:{late.last}",
        requested_by=BY,
        requested_at=now,
    )
    check(one)
    one.save()
    rows = tuple(
        (as_text(year), as_text(days[year]), price_text(rates[year]), money_text(amounts[year])) for year in days
    )
    carry_out(one, now=now, working=(Table(_HEAD, rows),))
    return one


def compensate_all(*, now: datetime) -> Compensated:
    late = Q(answered_date__gt=F("deadline_date")) | Q(answered_date=None, deadline_date__lt=day_of(now))
    unsettled = Complaint.objects.filter(late).exclude(compensations__through_date=F("answered_date"))
    outcome = Compensated()
    for complaint in unsettled.order_by("pk"):
        try:
            outcome.credited += compensate(complaint=complaint, now=now) is not None
        except Refused as refusal:
            outcome.stopped[complaint.number] = str(refusal)
    return outcome
