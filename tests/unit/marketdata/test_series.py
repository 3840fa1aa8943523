import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from marketdata.series import MISSING, Prices, Readings, runs
from tests.unit.marketdata.strategies import hour_ranges, known_prices, known_readings, prices, readings, series_of


@given(st.lists(st.booleans()))
def test_runs_are_the_longest_stretches_of_true(values):
    found = runs(np.array(values, np.bool_))
    assert [at for run in found for at in run] == [at for at, value in enumerate(values) if value]
    assert not {run.start for run in found} & {run.stop for run in found}


@given(readings(), hour_ranges)
def test_a_window_keeps_what_is_inside_and_invents_nothing(series, hours):
    window = series.window(hours)
    assert window.hours == hours
    assert known_readings(window) == {at: row for at, row in known_readings(series).items() if at // 4 in hours}


@given(readings(minutes=[60]))
def test_hours_survive_being_put_in_quarters(series):
    assert known_readings(series.in_quarters().in_hours()) == known_readings(series)


@given(readings())
def test_balancing_keeps_each_hours_net_in_one_direction(series):
    hourly, balanced = series.in_hours(), series.balanced()
    assert (balanced.import_wh - balanced.export_wh == hourly.import_wh - hourly.export_wh).all()
    assert (np.minimum(balanced.import_wh, balanced.export_wh) == 0).all()
    assert hourly.import_wh.sum() == series.import_wh.sum()


def test_an_hour_with_a_missing_quarter_is_missing():
    assert series_of([1, 2, None, 4, 1, 2, 3, 4], minutes=15).in_hours().flags.tolist() == [MISSING, 0]


@given(st.sampled_from([15, 60]).flatmap(lambda minutes: st.lists(readings(minutes=[minutes]), max_size=4)))
def test_later_readings_replace_earlier_ones(layers):
    expected = {at: row for layer in layers for at, row in known_readings(layer).items()}
    assert known_readings(Readings.merged(layers)) == expected


def test_some_quarters_are_not_mixed_with_a_reading_of_their_whole_hour():
    merged = Readings.merged([series_of([100, 200]), series_of([1, 2, None, 4, 5, 6, 7, 8], minutes=15)])
    assert merged.in_hours().import_wh.tolist() == [100, 26]


@given(st.lists(prices(), max_size=4), hour_ranges)
def test_later_prices_replace_earlier_ones(layers, hours):
    expected = {at: price for layer in layers for at, price in known_prices(layer).items() if at // 4 in hours}
    assert known_prices(Prices.merged(layers).window(hours)) == expected
