"""Reading the rate table for the days of a bill."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import groupby

from marketdata.periods import Period
from tariffs.catalogue.rates import ANY, COMPONENTS, RateTable
from tariffs.engine.lines import Schedule
from tariffs.engine.missing import Missing


@lru_cache(maxsize=16384)
def rate_schedule(
    rates: RateTable,
    days: Period,
    component: str,
    variants: tuple[str, ...] = (ANY,),
    operator: str = ANY,
    groups: tuple[str, ...] = (),
) -> Schedule:
    """Each day takes the first of `variants` that has a rate. Days on which the fee is abolished are left out."""

    def net_on(day: date) -> Decimal | None:
        for variant in variants:
            if rate := rates.on(day, operator=operator, groups=groups, component=component, variant=variant):
                return rate.net
        if day < COMPONENTS[component].first_date:
            return None
        which = "" if variants == (ANY,) else f" ({variants[-1]})"
        whose = f" for {groups[0]} at {operator}" if groups else ""
        raise Missing("rates", f"No {component} rate{which}{whose} on {day}")

    stretches = ((list(stretch), net) for net, stretch in groupby(days.days(), net_on))
    return tuple((Period.through(stretch[0], stretch[-1]), net) for stretch, net in stretches if net is not None)


@lru_cache(maxsize=4096)
def tax_on(rates: RateTable, component: str, day: date) -> Decimal:
    return rate_schedule(rates, Period.through(day, day), component)[0][1]
