"""Whether, and from when, it pays to let storage pay for other lines."""

from dataclasses import dataclass
from datetime import date

from msgspec.structs import replace

from tariffs.engine.agreement import Agreement
from tariffs.engine.units import Grosze
from tariffs.outlook.forecast import Future, Outlook

LEAST_GAIN: Grosze = 100
"""Less is rounding, and no reason to act."""


@dataclass(frozen=True)
class Advice:
    keeping: Future
    spending: Future
    """From today."""
    starts: dict[date, Future]
    """For each day on which spending could start: today, then each later period's first."""

    @property
    def best_date(self) -> date | None:
        """Of equally good starts the latest, which leaves the most in hand for a hard winter."""
        least = min(future.due for future in self.starts.values())
        if self.keeping.due - least < LEAST_GAIN:
            return None
        return max(day for day, future in self.starts.items() if future.due - least < LEAST_GAIN)

    @property
    def best(self) -> Future:
        return self.starts[day] if (day := self.best_date) else self.keeping

    @property
    def gain(self) -> Grosze:
        return self.keeping.due - self.best.due

    @property
    def cost_of_spending(self) -> Grosze:
        """Negative where starting today saves money."""
        return self.spending.due - self.keeping.due

    @property
    def first_year_cost(self) -> Grosze:
        return self.spending.first_year_due - self.keeping.first_year_due


def with_consent(agreement: Agreement, *, given: bool, since: date) -> Agreement:
    earlier = [terms for terms in agreement.timeline if terms.since < since]
    later = [replace(agreement.terms_on(since), since=since), *(t for t in agreement.timeline if t.since > since)]
    return replace(agreement, timeline=(*earlier, *(replace(terms, spend_storage=given) for terms in later)))


def advise(outlook: Outlook, *, today: date) -> Advice | None:
    """None unless every period can be priced: advice that misses the lapse at the end would mislead."""
    today = max(today, outlook.periods[0].start)
    without = with_consent(outlook.agreement, given=False, since=today)
    kept = outlook.price(without)
    if kept.held or outlook.periods[-1].last < today:
        return None
    starts = {}
    for position, period in enumerate(outlook.periods):
        if period.last >= today:
            day = max(period.start, today)
            bills = outlook.price(with_consent(without, given=True, since=day), after=kept.statements[:position])
            starts[day] = Future(bills.statements, outlook.opening)
    return Advice(Future(kept.statements, outlook.opening), starts[today], starts)
