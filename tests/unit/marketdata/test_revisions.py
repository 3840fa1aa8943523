from datetime import date
from functools import reduce

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from marketdata.deliveries import Delivery, lay_over
from marketdata.directions import EXPORT, IMPORT, without
from marketdata.revisions import Tally, compare_prices, compare_readings, revise_prices, revise_readings
from marketdata.series import DOUBTFUL, ESTIMATED, Prices, Readings
from tests.unit.marketdata.strategies import known_readings, readings, series_of


@given(readings(), readings())
def test_the_same_data_again_changes_nothing(known, arriving):
    _, days, tally = compare_readings(revise_readings(known, arriving), arriving)
    assert (days, tally.new, tally.revised) == ([], 0, 0)


@given(readings(), readings())
def test_nothing_known_is_lost_and_every_change_is_counted(known, arriving):
    revised, days, tally = compare_readings(known, arriving)
    before, after = known_readings(known), known_readings(revised)
    assert before.keys() <= after.keys()
    assert bool(days) == bool(tally.new + tally.revised) == (before != after)


@given(readings(), readings())
def test_an_estimate_never_replaces_a_real_reading(known, arriving):
    arriving.flags[:] |= ESTIMATED
    real = {at: row for at, row in known_readings(known).items() if not row[2] & ESTIMATED}
    assert real.items() <= known_readings(revise_readings(known, arriving)).items()


def test_a_real_reading_replaces_an_estimate_even_of_the_same_size():
    revised, days, tally = compare_readings(series_of([7, 8], flags=ESTIMATED), series_of([7, None, 9]))
    assert revised.flags.tolist() == [0, ESTIMATED, 0]
    assert (days, tally) == ([date(2027, 10, 30)], Tally(new=1, revised=1))


def test_an_hours_total_replaces_its_quarters_only_if_it_disagrees():
    revised, _, tally = compare_readings(series_of([1, 2, 3, 4] * 2, minutes=15), series_of([10, 11]))
    assert revised.import_wh.tolist() == [1, 2, 3, 4, 11, 0, 0, 0]
    assert tally == Tally(revised=1, unchanged=1)


def test_an_accepted_reading_is_not_doubted_again():
    revised = revise_readings(series_of([300_000, 5]), series_of([300_000, 400_000], flags=DOUBTFUL))
    assert revised.flags.tolist() == [0, DOUBTFUL]


def test_a_doubtful_hour_is_compared_by_its_total_among_quarters():
    known = series_of([5, 6]).in_quarters()
    revised = revise_readings(known, series_of([5, 400_000], flags=DOUBTFUL)).in_hours()
    assert (revised.import_wh.tolist(), revised.flags.tolist()) == ([5, 400_000], [0, DOUBTFUL])


def test_doubtful_quarters_are_not_taken_for_an_hours_fillers():
    revised = revise_readings(series_of([5]), series_of([400_000, 0, 0, 0], minutes=15, flags=DOUBTFUL))
    assert (revised.import_wh.tolist(), revised.flags.tolist()) == ([400_000, 0, 0, 0], [DOUBTFUL] * 4)


def test_a_direction_that_another_hour_lacks_does_not_change_what_is_doubted():
    known, arriving = series_of([5]), series_of([400_000], flags=DOUBTFUL)
    one_sided = Readings.merged([without(series_of([5, 6]), EXPORT), known])
    assert revise_readings(one_sided, arriving).flags[0] == revise_readings(known, arriving).flags[0]


def test_a_first_import_is_all_new():
    assert compare_readings(Readings.missing(), series_of([0, None, 3]))[2] == Tally(new=2)


def prices(*grosze):
    return Prices(490_000, np.array(grosze, np.int64) * 100, np.ones(len(grosze), np.bool_))


def test_an_hourly_price_replaces_its_quarters_only_if_it_is_not_their_mean():
    quarters = [40000, 39000, 38000, 37002]
    known, hourly = prices(*quarters * 2, *[100] * 4), prices(*[38501] * 4, *[38502] * 4, *[101] * 4)
    revised, _, tally = compare_prices(known, hourly)
    expected = prices(*quarters, *[38502] * 4, *[101] * 4).values.tolist()
    assert revised.window(known.hours).values.tolist() == revise_prices([known, hourly]).values.tolist() == expected
    assert tally == Tally(revised=8, unchanged=4)


@given(st.lists(st.tuples(readings(), st.sampled_from([None, IMPORT, EXPORT])), max_size=5))
def test_many_deliveries_count_as_one_after_another(drawn):
    parts = [part if lacking is None else without(part, lacking) for part, lacking in drawn]
    laid = lay_over(Readings.missing(), [Delivery(None, part) for part in parts])
    in_turn = reduce(revise_readings, parts, Readings.missing())
    assert (laid.hours, laid.minutes, known_readings(laid)) == (in_turn.hours, in_turn.minutes, known_readings(in_turn))
