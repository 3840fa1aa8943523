from datetime import date

import pytest

from billing.battery import telemetry
from billing.ledger.queries import amount_owed, wallet_held
from marketdata.periods import Period
from marketdata.revisions import Tally
from marketdata.telemetry import Telemetry
from tests.factories import SPRING, add_contract, bill, open_book, ppe
from tests.pricing import meter

MARCH, APRIL, MAY = SPRING.months()


def cycle(month, kwh=9):
    """Charges on a cheap day and discharges on a dear one."""
    moves = {f"{month.start:%Y-%m}-08 03:00": (kwh * 1000, 0), f"{month.start:%Y-%m}-09 19:00": (0, kwh * 1000)}
    return Telemetry(meter(moves).window(month.hours))


@pytest.fixture(autouse=True)
def contract(db):
    open_book()
    return add_contract(offer="balance-1to1-36", battery_kwh="10", end="2026-05-31")


def test_repeated_telemetry_changes_nothing_and_a_revision_keeps_the_old_version():
    assert telemetry.store(ppe(1), cycle(MARCH)) == Tally(new=743 * 4)
    assert telemetry.store(ppe(1), cycle(MARCH)) == Tally(unchanged=743 * 4)
    assert telemetry.store(ppe(1), cycle(MARCH, kwh=5)).revised == 8
    versions = telemetry.versions([ppe(1)])
    assert telemetry.changes({ppe(1): 1}, through=versions) == {ppe(1): date(2026, 3, 8)}
    charged = [telemetry.load({ppe(1): MARCH}, through=v)[ppe(1)].charge_wh.sum() for v in ({ppe(1): 1}, versions)]
    assert charged == [9000, 5000]


def test_a_bill_goes_out_without_telemetry_and_is_corrected_when_it_arrives():
    [invoice] = bill(MARCH.last)
    assert invoice.content.statement.battery.earnings.missing_quarters == 743 * 4
    telemetry.store(ppe(1), cycle(MARCH))
    [correction] = bill(MARCH.last)
    assert correction.due == -217  # 9 × (0.91303 - 0.43117) ÷ 2
    assert correction.content.causes[0].en.startswith("Missing battery data arrived")
    telemetry.store(ppe(1), Telemetry(meter().window(Period.through(APRIL.start, APRIL.start).hours)))
    assert bill(MARCH.last) == []


def test_the_wallet_goes_through_the_ledger_to_its_payout(contract):
    telemetry.store(ppe(1), cycle(APRIL, kwh=9000))
    march, april = bill(APRIL.last)
    assert wallet_held(contract_id=contract.pk) == 216_837 - april.gross
    [may] = bill()
    assert wallet_held(contract_id=contract.pk) == 0
    assert amount_owed(customer_id=contract.customer_id) == march.due + april.gross + may.gross - 216_837
