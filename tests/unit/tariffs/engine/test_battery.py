from datetime import datetime, timedelta
from decimal import Decimal

import pytest

from foundation.clock import WARSAW
from marketdata.periods import Period
from marketdata.telemetry import UNCONTROLLED, Telemetry
from tariffs.engine.agreement import Backup, GridShare
from tariffs.engine.arbitrage import arbitrage
from tests.pricing import SHIPPED, bills, contract, credits, day, hour, last_bill, lines, market, meter, prices

NIGHT, EVENING = "2026-03-10 03:00", "2026-03-10 19:00"
EXCHANGE = market(fixing1=prices(changes={NIGHT: "200.10", EVENING: "1000", "2026-03-10 19:45": "1400.04"}))
CYCLE = {NIGHT: (10_000, 0), EVENING: (0, 9_000)}


def owner(**terms):
    return contract("balance-1to1-36", **{"battery_kwh": Decimal(10)} | terms)


def backup(start, hours=1, fee=None):
    start_at = datetime.fromisoformat(start).replace(tzinfo=WARSAW)
    return Backup(start_at, start_at + timedelta(hours=hours), fee and Decimal(fee))


def march(moves=CYCLE, agreement=None, exchange=EXCHANGE, through="2026-03-31"):
    telemetry = moves if isinstance(moves, Telemetry) else Telemetry(meter(moves))
    return last_bill(agreement or owner(), through, market=exchange, telemetry=telemetry)


def test_half_of_the_exact_profit_is_rounded_once_and_pays_the_bill():
    # 9 × 1.10001 - 10 × 0.2001 = 7.89909
    bill = march()
    assert (bill.battery.earnings.profit, credits(bill), bill.due) == (790, {"battery": 395}, bill.gross - 395)


def test_a_loss_is_neither_charged_nor_carried_on():
    moves = {"2026-02-10 03:00": (10_000, 0), **CYCLE}
    february, next_month = bills(
        owner(start="2026-02-01"), "2026-03-31", market=EXCHANGE, telemetry=Telemetry(meter(moves))
    ).statements
    assert (february.battery.earnings.profit, credits(february), credits(next_month)) == (-400, {}, {"battery": 395})


def test_cycling_on_flat_prices_earns_nothing_and_the_days_add_up_to_the_month():
    moves = {
        f"2026-03-{date:02d} {clock}": wh
        for date in range(1, 32)
        for clock, wh in (("01:00", (777, 0)), ("20:00", (0, 777)))
    }
    assert march(moves, exchange=market()).battery.earnings.profit == 0
    month, rule = Period.month_of(day("2026-03-01")), SHIPPED.offer("balance-1to1-36").battery
    trade = arbitrage(telemetry=Telemetry(meter(moves | CYCLE)), period=month, backups=(), rule=rule, market=EXCHANGE)
    assert sum(trade.profit(Period.through(date, date)) for date in month.days()) == trade.profit() != 0


def test_intervals_that_are_missing_or_not_controlled_do_not_count():
    series = meter(CYCLE | {"2026-03-29 01:00": None, "2026-03-29 03:00": None})
    series.flags[hour(NIGHT) - series.first_hour] = UNCONTROLLED
    earnings = march(Telemetry(series)).battery.earnings
    assert (earnings.profit, earnings.missing_intervals, earnings.uncontrolled_quarters) == (990, 2, 4)
    assert march(Telemetry.missing()).battery.earnings.missing_intervals == 743 * 4


def test_an_interval_must_lie_wholly_outside_a_backup():
    late = owner(backups=(backup("2026-03-10 19:59"),))
    assert march(agreement=late).battery.earnings.discharged_wh == 0
    by_quarter = meter(CYCLE).in_quarters()
    by_quarter.flags[:] = 0
    assert march(Telemetry(by_quarter), late).battery.earnings.profit == 700
    assert march(agreement=owner(backups=(backup("2026-03-10 18:00"),))).battery.earnings.discharged_wh == 9000


def test_a_missing_price_holds_the_bill_only_where_the_battery_moved():
    sparse = market(fixing1=prices(None, {NIGHT: "1"}), imbalance=prices(None, {EVENING: "2"}))
    assert march(exchange=sparse).battery.earnings.charged_wh == 10_000
    held = bills(
        owner(),
        "2026-03-31",
        market=market(fixing1=prices(changes={"2026-03-10 19:30": None})),
        telemetry=Telemetry(meter(CYCLE)),
    ).held
    assert held.reason.endswith("for the battery from 2026-03-10 19:30 to 19:45")


def test_the_wallet_pays_later_bills_and_is_paid_out_at_the_end():
    agreement = owner(grid_shares=(GridShare(day("2026-03-31"), 50_000),), last_day=day("2026-04-30"))
    first, last = bills(agreement, "2026-04-30", market=EXCHANGE, telemetry=Telemetry(meter(CYCLE))).statements
    assert (first.due, last.due, last.battery.closing) == (0, 0, 0)
    assert last.battery.paid_out == 50_395 - first.gross - last.gross


def test_storage_is_spent_before_the_wallet():
    bill = march(agreement=owner(stored={"all_day": 900_000}, spend_storage=True))
    assert (list(credits(bill)), bill.battery.closing) == (["storage"], 395)


def test_a_contract_with_no_battery_has_no_share():
    assert march(agreement=owner(battery_kwh=Decimal(0))).battery is None


FREE = tuple(backup(f"2026-03-{date:02d} 08:00") for date in range(2, 17))


@pytest.mark.parametrize(
    ("backups", "charged"),
    [
        (FREE, []),
        ((*FREE, backup("2026-03-20 08:00", fee="20")), [("1", "20", 2000)]),
        ((*FREE, backup("2026-03-20 08:00")), []),
        ((*FREE[1:], backup("2026-03-20 08:00", fee="20")), []),
        ((*FREE, backup("2026-03-01 08:00", fee="20")), [("1", "20", 2000)]),
        ((backup("2025-12-31 23:30", hours=2), *FREE[1:], backup("2026-03-20 08:00", fee="20")), []),
    ],
)
def test_only_a_backup_beyond_the_years_free_ones_costs_an_accepted_fee(backups, charged):
    assert lines(march(agreement=owner(backups=backups)), "backup_fee") == charged
