"""How far a year of level payments leaves a household's balance from zero.

    python benchmarks/level_payments.py DATA_FOLDER

The folder holds meter/pv-household.csv and prices/day-ahead.csv. Each forecast sees only earlier readings.
"""

import sys
from datetime import date
from decimal import Decimal
from pathlib import Path

from foundation.tables.source import Source
from marketdata.market import Market
from marketdata.periods import Period, add_months
from marketdata.readers.meter import read_meter
from marketdata.readers.prices import read_prices
from tariffs.catalogue.files import shipped_catalogue
from tariffs.engine.agreement import Agreement, Terms
from tariffs.outlook.forecast import look_ahead, year_ahead
from tariffs.outlook.habits import Habits
from tariffs.outlook.level import level_amount

START = date(2025, 3, 1)


def main(folder: Path) -> None:
    (meter,) = read_meter(Source.from_path(folder / "meter/pv-household.csv")).values()
    market, catalogue = Market(read_prices(Source.from_path(folder / "prices/day-ahead.csv"))), shipped_catalogue()
    offer = catalogue.offer("dynamic-1to1")
    dates = {"since": START, "term_start": START, "signed": START}
    terms = Terms(offer=offer, term_months=offer.term_months, group="G11", pv_kwp=Decimal(5), **dates)
    agreement = Agreement(ppe="590310600000000019", operator="enea", start=START, timeline=(terms,))

    def year_from(since, opening, *, read_until):
        known = meter.window(Period(date(2023, 1, 1), read_until).hours)
        bills = look_ahead(
            agreement=agreement,
            ahead=year_ahead(agreement, since=since),
            opening=opening,
            habits=Habits(known, is_prosumer=True),
            market=market,
            catalogue=catalogue,
            may_use_samples=True,
        ).price()
        if bills.held:
            raise SystemExit(str(bills.held))
        return bills.statements

    real = year_from(START, agreement.opening, read_until=add_months(START, 12))
    balance, opening, amounts, balances = 0, agreement.opening, [], []
    for month, bill in enumerate(real):
        if month % 3 == 0:
            ahead = year_from(bill.period.start, opening, read_until=bill.period.start)
            amounts.append(level_amount(year_due=sum(one.due for one in ahead), balance=balance))
        balance, opening = balance + bill.due - amounts[-1], bill.closing
        balances.append(balance)
    dues = [bill.due / 100 for bill in real]
    print(
        f"Bills: {sum(dues):.2f} zł, from {min(dues):.2f} to {max(dues):.2f}. Level: {[one // 100 for one in amounts]}"
    )
    print(f"Balance: {balance / 100:+.2f} zł at the end, from {min(balances) / 100:+.2f} to {max(balances) / 100:+.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
