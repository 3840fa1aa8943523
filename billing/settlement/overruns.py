"""Points that draw over their contracted power, found in the readings that a run has loaded anyway."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
from django.db.models import QuerySet

from billing.settlement.models import Overrun
from billing.settlement.plans import Plan
from marketdata.periods import Period, add_months, local_time
from marketdata.series import ESTIMATED, IMPORT_SOUND, MISSING, NO_IMPORT, WHOLE_HOUR, Integers, Readings
from tariffs.engine.agreement import Agreement

CHARGED_HOURS = 10
"""An operator charges for this many of a month's largest excesses."""
KEPT_MONTHS = 13
RECENT = timedelta(days=31)


def find_overruns(plan: Plan, readings: Readings) -> list[Overrun]:
    agreement = plan.agreement
    if not (agreement and any(terms.contracted_kw for terms in agreement.timeline)):
        return []
    months = (month for days in _billed(plan) for month in _months(days))
    return [found for month in months if (found := _overrun(plan.contract.pk, agreement, month, readings))]


def _billed(plan: Plan) -> list[Period]:
    return [draft.period for draft in plan.drafts if draft.after and not draft.is_forecast]


def _months(period: Period) -> Iterator[Period]:
    start = period.start
    while start < period.end:
        end = min(add_months(start.replace(day=1), 1), period.end)
        yield Period(start, end)
        start = end


def _hourly_peaks_w(readings: Readings) -> Integers:
    """Each hour's highest quarter-hour mean, or else its own mean. What no meter measured is never a peak."""
    flags = readings.flags
    unmeasured = (flags & (MISSING | NO_IMPORT) != 0) | (flags & (ESTIMATED | IMPORT_SOUND) == ESTIMATED)
    watts = np.where(unmeasured, 0, readings.import_wh * np.where(flags & WHOLE_HOUR, 1, readings.per_hour))
    peaks: Integers = watts.reshape(-1, readings.per_hour).max(axis=1)
    return peaks


def _overrun(contract_id: int, agreement: Agreement, month: Period, readings: Readings) -> Overrun | None:
    drawn = _hourly_peaks_w(readings.window(month.hours))
    allowed = np.concatenate(
        [np.full(len(days.hours), int((terms.contracted_kw or 0) * 1000)) for days, terms in agreement.segments(month)]
    )
    excess = np.where((allowed > 0) & (drawn > allowed), drawn - allowed, 0)
    if not excess.any():
        return None
    worst = int(excess.argmax())
    return Overrun(
        contract_id=contract_id,
        first_date=month.start,
        last_date=month.last,
        contracted_kw=Decimal(int(allowed[worst])) / 1000,
        peak_kw=Decimal(int(drawn[worst])) / 1000,
        peak_at=local_time(month.hours[worst]),
        hours=int(np.count_nonzero(excess)),
        excess_kw=Decimal(int(np.sort(excess)[-CHARGED_HOURS:].sum())) / 1000,
    )


def record_overruns(plans: list[Plan], *, now: datetime) -> None:
    """For the drafts that are being issued. A correction or a cancellation replaces what its period had."""
    revised = {plan.contract.pk: days for plan in plans if (days := [one.period for one in plan.drafts if one.before])}
    earlier = [
        one
        for one in Overrun.objects.filter(contract__in=revised)
        if any(one.first_date in period for period in revised[one.contract_id])
    ]
    Overrun.objects.filter(pk__in=[one.pk for one in earlier]).delete()
    known = {(one.contract_id, one.first_date): one.found_at for one in earlier}
    found = [one for plan in plans for one in plan.overruns if any(one.first_date in days for days in _billed(plan))]
    for one in found:
        one.found_at = known.get((one.contract_id, one.first_date), now)
    Overrun.objects.bulk_create(found)


def recent_overruns(*, now: datetime) -> QuerySet[Overrun]:
    return Overrun.objects.filter(found_at__gte=now - RECENT)


def forget_old_overruns(*, today: date) -> None:
    Overrun.objects.filter(last_date__lt=add_months(today, -KEPT_MONTHS)).delete()
