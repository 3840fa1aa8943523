"""What the battery did, from its telemetry as it stands, valued by the engine that issues the invoices."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext

from billing.battery import telemetry
from billing.battery.days import battery_days
from marketdata.periods import Period, local_time
from marketdata.queries import market
from marketdata.series import PRICE_SCALE, Mask
from marketdata.telemetry import Telemetry
from portal.pages.battery.intervals import Drawing, Interval, State, draw_month
from portal.pages.battery.queries import Service
from tariffs.catalogue.rules import BatteryServices
from tariffs.engine.arbitrage import QUARTER, UNITS_A_GROSZ, Arbitrage, arbitrage
from tariffs.engine.missing import Missing
from tariffs.engine.units import Grosze, Wh, round_to, scale


@dataclass(frozen=True, kw_only=True)
class DayRow:
    """None is unknown."""

    day: date
    charged_wh: Wh | None
    discharged_wh: Wh | None
    profit: Grosze | None
    missing_quarters: int
    backup_quarters: int
    lacks_price: bool


@dataclass(frozen=True)
class Measured:
    trade: Arbitrage
    rows: list[DayRow]
    """Only the days with battery services."""
    elapsed: Mask
    """The quarters that are over. One still ahead is not missing."""

    def _total(self, name: str) -> int | None:
        known = [value for row in self.rows if (value := getattr(row, name)) is not None]
        return sum(known) if known else None

    @property
    def profit(self) -> Grosze | None:
        return self._total("profit")

    @property
    def charged_wh(self) -> Wh | None:
        return self._total("charged_wh")

    @property
    def discharged_wh(self) -> Wh | None:
        return self._total("discharged_wh")

    @property
    def missing_quarters(self) -> int:
        return sum(row.missing_quarters for row in self.rows)

    @property
    def lacks_price(self) -> bool:
        return any(row.lacks_price for row in self.rows)

    def share(self, rule: BatteryServices) -> Grosze:
        """What the customer would get if these days were a whole period."""
        profit = self.trade.profit()
        return max(scale(profit.numerator, rule.share, per=profit.denominator), 0)

    def drawing(self) -> Drawing:
        """Of the whole calendar month, so that a bar is as wide on the 2nd as on the 30th."""
        known = {row.day: (row.profit, bool(row.missing_quarters or row.lacks_price)) for row in self.rows}
        days = Period.month_of(self.trade.period.start).days()
        return draw_month(
            [(day.day, *known.get(day, (None, False))) for day in days], title=gettext("Profit day by day")
        )

    def intervals(self) -> list[Interval]:
        hourly = self.trade.telemetry.by_the_hour
        return [self._interval(at) for at in range(len(hourly)) if not (hourly[at] and at % 4)]

    def _interval(self, at: int) -> Interval:
        trade, measured = self.trade, self.trade.telemetry
        charge, discharge = int(measured.charge_wh[at]), int(measured.discharge_wh[at])
        price_x4, is_known = int(trade.price_x4[at]), measured.known[at]
        exact = Decimal((discharge - charge) * price_x4) / (UNITS_A_GROSZ * 100)
        state: State = "controlled" if measured.controlled[at] else "alone"
        if trade.in_backup[at]:
            state = "backup"
        elif not is_known:
            state = "missing" if self.elapsed[at] else "ahead"
        return Interval(
            start_at=_start_of(trade.period, at),
            quarters=4 if measured.by_the_hour[at] else 1,
            state=state,
            price=Decimal(price_x4) / (4 * PRICE_SCALE) if trade.priced[at] else None,
            charge_wh=charge if is_known else None,
            discharge_wh=discharge if is_known else None,
            result=round_to(exact, 4) if trade.counted[at] else None,
        )


def _start_of(days: Period, quarter: int) -> datetime:
    return local_time(days.hours.start, quarter * 15).astimezone(UTC)


def _quarters(day: date, of: Period) -> slice:
    hours = Period.through(day, day).hours
    return slice((hours.start - of.hours.start) * 4, (hours.stop - of.hours.start) * 4)


def measure(service: Service, days: Period) -> Measured:
    """`days` lie within the service's own. A day that lacks a price is marked, and the others are still valued."""
    ppe, prices = service.agreement.ppe, market()
    stored: Telemetry = telemetry.load({ppe: days})[ppe]

    def traded(period: Period, served: Mask | None = None) -> Arbitrage:
        rule, backups = service.rule_on(days.last), service.agreement.backups
        return arbitrage(telemetry=stored, period=period, backups=backups, rule=rule, market=prices, served=served)

    served, unpriced = np.zeros(len(days.hours) * 4, np.bool_), set()
    for day in filter(service.serves, days.days()):
        try:
            traded(Period.through(day, day))
            served[_quarters(day, days)] = True
        except Missing:
            unpriced.add(day)
    trade = traded(days, served)
    elapsed = np.arange(len(served)) < (service.now - _start_of(days, 0)) // QUARTER
    missing = elapsed & ~trade.telemetry.known & ~trade.in_backup
    rows = []
    for one in battery_days(trade):
        if service.serves(one.day):
            quarters = _quarters(one.day, days)
            is_known = trade.telemetry.known[quarters].any() and one.day not in unpriced
            rows.append(
                DayRow(
                    day=one.day,
                    charged_wh=one.charged_wh if is_known else None,
                    discharged_wh=one.discharged_wh if is_known else None,
                    profit=one.profit if is_known else None,
                    missing_quarters=int(missing[quarters].sum()),
                    backup_quarters=one.backup_quarters,
                    lacks_price=one.day in unpriced,
                )
            )
    return Measured(trade, rows, elapsed)
