from decimal import Decimal

import pytest

from marketdata.series import WHOLE_HOUR, Readings
from tests.pricing import bills, catalogue, contract, day, hour, index, last_bill, lines, market, meter, prices, rate

NOON = "2026-03-10 12:00"
QUARTERS = {NOON: "400", "2026-03-10 12:15": "390", "2026-03-10 12:30": "380", "2026-03-10 12:45": "370"}


def firm(**terms):
    usual = {
        "operator": "pge",
        "group": "C11",
        "contracted_kw": Decimal(14),
        "kt": Decimal("89.5"),
        "pv_kwp": Decimal(0),
    }
    return contract("spot-business", **usual | terms)


def by_quarter(*import_wh):
    readings = meter().in_quarters()
    readings.flags[:] = 0
    first = (hour(NOON) - readings.first_hour) * 4
    readings.import_wh[first : first + 4] = import_wh
    return readings


def mean(readings, exchange, **terms):
    return str(last_bill(firm(**terms), "2026-03-31", readings, exchange).spot.mean)


def test_an_hourly_reading_takes_the_mean_of_its_quarters():
    bill = last_bill(firm(), "2026-03-31", meter({NOON: (100_001, 0)}), market(fixing1=prices(changes=QUARTERS)))
    assert (bill.spot.mean, lines(bill, "energy")) == (385, [("100.001", "0.4795", 4795)])


def test_quarter_readings_weigh_their_own_prices_unless_the_hour_is_balanced_or_was_read_whole():
    exchange, readings = market(fixing1=prices(changes=QUARTERS)), by_quarter(2, 0, 0, 1)
    assert mean(readings, exchange) == "390.00"
    assert mean(readings, exchange, pv_kwp=Decimal(5)) == "385.00"
    mixed = Readings.merged([readings, meter({NOON: (3, 0)}).window(range(hour(NOON), hour(NOON) + 1))])
    assert (mixed.flags & WHOLE_HOUR).any()
    assert mean(mixed, exchange) == "385.00"


def test_each_quarter_takes_the_first_series_that_covers_it_and_zero_is_a_price():
    exchange = market(
        fixing1=prices(None, {"2026-03-10 12:15": "0"}),
        fixing2=prices(None, {"2026-03-10 12:15": "999", "2026-03-10 12:30": "300"}),
        imbalance=prices("-50"),
    )
    spot = last_bill(firm(), "2026-03-31", meter({NOON: (1000, 0)}), exchange).spot
    assert (spot.mean, spot.quarters_by_series) == (50, {"fixing1": 1, "fixing2": 1, "imbalance": 2})


def test_only_readings_with_import_need_a_price():
    exchange = market(fixing1=prices(None, {NOON: "100"}))
    assert mean(meter({NOON: (1, 0)}), exchange) == "100.00"
    held = bills(firm(), "2026-03-31", meter({"2026-03-10 13:00": (1, 0)}), exchange).held
    assert held.reason == "No Fixing I or Fixing II or imbalance price from 2026-03-10 13:00 to 14:00"


def test_a_negative_mean_counts_as_zero():
    bill = last_bill(firm(), "2026-03-31", meter({NOON: (1000, 0)}), market(fixing1=prices("-35989.17")))
    assert lines(bill, "energy") == [("1", "0.0945", 9)]


GREEN = market(
    index("green_obligation", "2026", "12", "2025-09-02"),
    *(
        index("tgeozea", session, value)
        for session, value in (
            ("2025-09-08", "999"),
            ("2025-09-09", "30"),
            ("2025-09-11", "31.15"),
            ("2025-09-16", "1"),
        )
    ),
)
TWO_DAYS = meter({NOON: (1000, 0), "2026-03-20 12:00": (2000, 0)})


def test_the_green_correction_applies_from_the_day_that_staff_chose():
    # 3% × ((30 + 31.15) ÷ 2 - 5) = 0.76725
    bill = last_bill(firm(changes={"2026-03-16": {"green_correction_year": 2026}}), "2026-03-31", TWO_DAYS, GREEN)
    assert lines(bill, "energy") == [("1", "0.4945", 49), ("2", "0.49527", 99)]
    assert "green_obligation for 2026" in bills(firm(green_correction_year=2026), "2026-03-31", TWO_DAYS).held.reason


def test_a_customer_who_keeps_the_old_price_does_not_pay_a_rise_in_excise():
    dearer = catalogue(rate("excise", "0.009", "2026-03-16"))
    assert [price for _, price, _ in lines(last_bill(firm(), "2026-03-31", TWO_DAYS, catalogue=dearer), "energy")] == [
        "0.4945",
        "0.4985",
    ]
    kept = last_bill(firm(excise_frozen_date=day("2026-03-15")), "2026-03-31", TWO_DAYS, catalogue=dearer)
    assert lines(kept, "energy") == [("3", "0.4945", 148)]


@pytest.mark.parametrize("change", [{"remote_read": False}, {"group": "G11"}])
def test_standard_prices_stand_in_while_the_point_does_not_qualify(change):
    back = {"remote_read": True, "group": "C11"}
    statements = bills(firm(changes={"2026-03-16": change, "2026-04-01": back}), "2026-04-30", TWO_DAYS).statements
    assert [statement.offer for statement in statements] == ["spot-business", "standard", "spot-business"]


def working_day(date, *, peak, other):
    return {f"{date} {clock:02d}:00": (peak if 7 <= clock < 22 else other, 0) for clock in range(24)}


def test_above_sixteen_kw_capacity_is_paid_by_the_kwh_with_each_days_coefficient():
    days = [
        ("03-02", 1049, 1000),
        ("03-03", 1050, 1000),
        ("03-04", 1149, 1000),
        ("03-05", 1150, 1000),
        ("03-06", 10, 0),
    ]
    weekend = working_day("2026-03-07", peak=9000, other=1)
    readings = meter(
        {k: v for d, peak, other in days for k, v in working_day(f"2026-{d}", peak=peak, other=other).items()} | weekend
    )
    assert lines(last_bill(firm(contracted_kw=Decimal("16.5")), "2026-03-31", readings), "capacity") == [
        ("17.4", "0.2194", 382),
        ("17.235", "0.182102", 314),
        ("15.75", "0.1097", 173),
        ("15.735", "0.037298", 59),
    ]
    at_the_limit = last_bill(firm(contracted_kw=Decimal(16)), "2026-03-31", readings)
    assert (lines(at_the_limit, "capacity"), lines(at_the_limit, "network_fixed")) == (
        [("1", "4.29", 429)],
        [("16", "6.54", 10464)],
    )
