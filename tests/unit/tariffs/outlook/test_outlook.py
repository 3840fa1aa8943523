from decimal import Decimal

import numpy as np
import pytest

from billing.insight.quoting import read_market
from foundation.tables.source import Source
from marketdata.market import Market
from marketdata.periods import Period
from marketdata.readers.meter import read_meter
from marketdata.series import DOUBTFUL, Readings
from tariffs.engine.continuation import with_continuation
from tariffs.engine.dated_rates import rate_schedule
from tariffs.engine.missing import Missing
from tariffs.outlook.advice import advise
from tariffs.outlook.carried import carried_catalogue, carried_market
from tariffs.outlook.comparison import compare
from tariffs.outlook.forecast import Future, look_ahead, periods_ahead
from tariffs.outlook.habits import Habits, TooLittleHistory
from tests.pricing import FLAT_MARKET, SHIPPED, bills, contract, day, hour, index, market, prices
from tests.seasonal import seasonal_house


def days(first, last=None):
    return Period.through(day(first), day(last or first))


YEAR = days("2025-03-01", "2026-02-28")
HOUSE = seasonal_house(YEAR)


def outlook(agreement, readings=HOUSE, market=FLAT_MARKET, may_use_samples=True):
    agreement = with_continuation(agreement, SHIPPED)
    return look_ahead(
        agreement=agreement,
        ahead=periods_ahead(agreement, since=agreement.start, today=agreement.start),
        opening=agreement.opening,
        habits=Habits(readings, is_prosumer=True),
        market=market,
        catalogue=SHIPPED,
        may_use_samples=may_use_samples,
    )


def numbered(period):
    """Each hour's import is its own number."""
    hours = np.array(period.hours)
    return Readings(hours[0], 60, hours, hours * 0, np.zeros(len(hours), np.uint8))


def test_a_day_takes_the_same_weekday_and_clock_hours_across_clock_changes():
    habits = Habits(numbered(YEAR), is_prosumer=True)
    assert habits.on(days("2026-06-10")).import_wh.tolist() == list(days("2025-06-11").hours)
    assert habits.on(days("2025-06-10")).import_wh.tolist() == list(days("2025-06-10").hours)
    autumn = habits.on(days("2027-10-31")).import_wh.tolist()
    assert autumn == [hour(f"2025-11-02 {clock:02d}:00") for clock in (0, 1, 2, *range(2, 24))]
    after_the_long_day = habits.on(days("2027-10-24")).import_wh.tolist()
    assert after_the_long_day[3:] == [hour(f"2025-10-26 {clock:02d}:00") for clock in range(3, 24)]
    assert habits.borrowed_days == 0


def test_a_doubtful_day_is_never_replayed():
    readings = numbered(YEAR)
    readings.flags[hour("2025-06-11 12:00") - readings.first_hour] = DOUBTFUL
    habits = Habits(readings, is_prosumer=True)
    assert hour("2025-06-11 12:00") not in habits.on(days("2026-06-01", "2026-06-30")).import_wh
    assert habits.borrowed_days == 1


def test_a_prosumer_needs_both_seasons_and_anyone_four_weeks():
    spring = HOUSE.window(days("2025-03-01", "2025-05-31").hours)
    with pytest.raises(TooLittleHistory, match="92 whole days"):
        Habits(spring, is_prosumer=True)
    assert Habits(spring, is_prosumer=False).borrowed_days == 364 - 92
    with pytest.raises(TooLittleHistory, match="27 whole days"):
        Habits(HOUSE.window(days("2025-03-05", "2025-03-31").hours), is_prosumer=False)
    mirrored = Habits(HOUSE.window(days("2025-06-20", "2025-12-22").hours), is_prosumer=True).on(YEAR)
    assert mirrored.export_wh.sum() == pytest.approx(HOUSE.export_wh.sum(), rel=0.02)


def test_rates_go_on_only_in_the_carried_catalogue_and_an_abolished_fee_stays_abolished():
    ahead, carried = days("2031-01-01", "2031-01-31"), carried_catalogue(SHIPPED).rates
    assert rate_schedule(carried, ahead, "quality", ("all",), "enea", ("G11", "G")) == ((ahead, Decimal("0.0332")),)
    assert rate_schedule(carried, ahead, "transitional", ("gt_1200",), "enea", ("G11", "G")) == ()
    with pytest.raises(Missing):
        rate_schedule(SHIPPED.rates, ahead, "quality", ("all",), "enea", ("G11", "G"))


def test_the_carried_market_keeps_what_is_known_and_invents_no_price_from_nothing():
    known = prices("400", {"2025-06-11": "913"}).window(YEAR.hours)
    figures = [("cpi", "2025", "103.6"), ("rcem", "2025-06", "136.3"), ("rcem", "2025-12", "466.08")]
    real = Market({"rce": known}, [index(*figure) for figure in (*figures, ("base_y-26", "2025-07", "421"))])
    carried = carried_market(real, days("2026-01-01", "2027-12-31"))
    assert set(carried.prices("rce").window(days("2026-06-10").hours).values) == {9_130_000}
    assert not carried.prices("fixing1").known.any()
    asked = [("cpi", "2027"), ("rcem", "2027-06"), ("rcem", "2027-07"), ("base_y-28", "2027-01")]
    assert [str(carried.index(*one)) for one in asked] == ["103.6", "136.3", "466.08", "421"]
    assert carried_market(Market(), YEAR).index("rcem", "2026-01") is None
    assert real.index("cpi", "2027") is None


def test_a_forecast_of_days_already_read_is_their_invoices_and_runs_to_the_terms_end():
    agreement = contract(start="2025-03-01")
    forecast = outlook(agreement).price()
    assert forecast.held is None and forecast.statements[-1].period.last == day("2027-08-31")
    assert forecast.statements[:12] == bills(agreement, "2026-02-28", HOUSE).statements


def test_it_says_when_storage_runs_out_and_what_lapses():
    ahead = outlook(contract(), seasonal_house(YEAR, summer_wh=2300))
    future = Future(ahead.price().statements, ahead.opening)
    [empty] = [bill for bill in future.bills if bill.period == future.runs_out]
    assert empty.storage.total.opening > 0 == empty.closing.stored_wh
    assert future.first_lapse_date == day("2028-08-31")
    assert future.lapsed_wh == future.bills[-1].storage.total.lapsed > 0


def test_a_real_seller_is_never_forecast_on_sample_prices():
    agreement = contract("standard", pv_kwp=Decimal(0))
    assert len(outlook(agreement).price().statements) == 12
    refused = outlook(agreement, may_use_samples=False).price()
    assert (refused.statements, refused.held.cause) == ([], "terms")


def test_the_advice_is_to_keep_until_the_last_winter_is_over_and_at_once_with_a_large_surplus():
    today = day("2026-03-01")
    advice = advise(outlook(contract()), today=today)
    assert advice.first_year_cost > 0 and advice.gain > 0
    assert day("2028-03-01") <= advice.best_date <= day("2028-08-01")
    consented = contract(changes={advice.best_date.isoformat(): {"spend_storage": True}})
    assert sum(bill.due for bill in outlook(consented).price().statements) == advice.best.due
    assert advise(outlook(contract(), seasonal_house(YEAR, summer_wh=30_000)), today=today).best_date == today
    assert advise(outlook(contract(), seasonal_house(YEAR, summer_wh=0)), today=today).best_date is None
    assert advise(outlook(contract(), market=Market()), today=today) is None


def test_spending_adds_about_250_zl_to_the_real_households_first_year(shared):
    data = shared / "data"
    [readings] = read_meter(Source.from_path(data / "meter" / "pv-household.csv")).values()
    real = read_market(prices=[Source.from_path(data / "prices" / "day-ahead.csv")])
    advice = advise(outlook(contract(start="2024-08-01", group="G12w"), readings, real), today=day("2024-08-01"))
    assert 225_00 <= advice.first_year_cost <= 275_00


def compared(agreement, readings=HOUSE, *indices):
    result = compare(
        terms=agreement.timeline[0],
        is_signed=True,
        operator="enea",
        offers=SHIPPED.latest_offers(),
        habits=Habits(readings, is_prosumer=True),
        market=market(index("rcem", "2026-01", "311.7"), *indices),
        catalogue=SHIPPED,
        today=day("2027-03-05"),
    )
    return result, {(c.choice.offer.code, c.choice.group, c.choice.scheme, c.choice.is_own): c for c in result.costs}


def test_offers_are_compared_like_for_like():
    result, costs = compared(contract())
    assert [cost.total for cost in result.costs] == sorted(cost.total for cost in result.costs)
    own, bundle = costs["dynamic-1to1", "G11", "", True], costs["bundle-120", "G11", "", False]
    assert bundle.distribution == own.distribution > 0
    plan = bundle.choice.offer.energy.plan(None, False)
    assert bundle.one_off == round(plan.activation_fee * 123) and own.one_off == 0
    bought_kwh = (result.import_wh - result.export_wh) / 1000
    assert own.sale == pytest.approx((bought_kwh * 0.7479 + 12 * 20.32) * 123, abs=30)
    assert ("standard", "G12", "net_billing_rcem", False) in costs
    unpriced = {(choice.offer.code, choice.group, choice.scheme): cause for choice, cause in result.unpriced}
    assert unpriced["standard", "G11", "net_billing_rce"] == "prices"
    assert not [group for _, group, _ in unpriced if group in ("G13", "G12r")]


def test_a_surplus_is_shown_but_not_valued_and_the_own_offer_has_its_indexed_price():
    result, costs = compared(contract(), seasonal_house(YEAR, summer_wh=9000))
    own = costs["dynamic-1to1", "G11", "", True]
    assert own.unused_wh == result.export_wh - result.import_wh
    assert own.sale == pytest.approx(12 * 20.32 * 123, abs=12)
    before, after = (
        compared(contract("balance-1to1-36"), HOUSE, index("cpi", "2026", cpi))[1] for cpi in ("100", "110")
    )
    own, new = ("balance-1to1-36", "G11", "", True), ("balance-1to1-24", "G11", "", False)
    assert after[own].total > before[own].total and after[new].total == before[new].total
