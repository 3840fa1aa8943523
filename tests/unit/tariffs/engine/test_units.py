from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariffs.engine.units import divide, share, value_of


@pytest.mark.parametrize(("numerator", "rounded"), [(5, 1), (4, 0), (15, 2), (25, 3), (-5, -1), (-4, 0), (-25, -3)])
def test_halves_round_away_from_zero(numerator, rounded):
    assert divide(numerator, 10) == rounded


def test_a_value_that_floats_round_down():
    assert value_of(2_159_000, Decimal("0.005")) == 1080


def test_what_is_left_goes_to_the_largest_remainder_then_to_the_earlier():
    assert share(10, [1, 2, 4]) == [1, 3, 6]
    assert share(5, [1, 1]) == [3, 2]


@given(st.integers(0, 10**9), st.lists(st.integers(0, 10**9), min_size=1, max_size=5).filter(any))
def test_shares_add_up_and_stay_within_one_of_exact(total, weights):
    shares = share(total, weights)
    assert sum(shares) == total
    assert all(abs(part - Fraction(total * w, sum(weights))) < 1 for part, w in zip(shares, weights, strict=True))
