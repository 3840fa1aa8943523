"""A battery's trading, day by day."""

from datetime import date
from fractions import Fraction

from msgspec import Struct

from marketdata.periods import Period
from tariffs.engine.arbitrage import Arbitrage
from tariffs.engine.units import Grosze, Wh, divide
from tariffs.engine.zone_masks import day_starts


class BatteryDay(Struct, frozen=True):
    """Energy and money are of the intervals that count."""

    day: date
    charged_wh: Wh
    discharged_wh: Wh
    profit: Grosze
    """The step of the rounded running total, so that the days add up to the period; within a grosz of exact."""
    missing_quarters: int
    counted_quarters: int
    backup_quarters: int
    charge_value: Fraction
    discharge_value: Fraction
    """Exact grosze."""


def battery_days(trade: Arbitrage) -> list[BatteryDay]:
    measured, starts = trade.telemetry, day_starts(trade.period)
    days, so_far, shown_so_far = [], Fraction(0), 0
    for position, day in enumerate(trade.period.days()):
        quarters = slice(starts[position] * 4, starts[position + 1] * 4)
        counted, in_backup = trade.counted[quarters], trade.in_backup[quarters]
        so_far += trade.profit(Period.through(day, day))
        shown = divide(so_far.numerator, so_far.denominator)
        days.append(
            BatteryDay(
                day=day,
                charged_wh=int(measured.charge_wh[quarters][counted].sum()),
                discharged_wh=int(measured.discharge_wh[quarters][counted].sum()),
                profit=shown - shown_so_far,
                missing_quarters=int((~measured.known[quarters] & ~in_backup).sum()),
                counted_quarters=int(counted.sum()),
                backup_quarters=int(in_backup.sum()),
                charge_value=trade.value(measured.charge_wh, quarters),
                discharge_value=trade.value(measured.discharge_wh, quarters),
            )
        )
        shown_so_far = shown
    return days
