import numpy as np
import pytest

from jaxpore.results.transport_limits import extrapolated


@pytest.mark.parametrize("most", [3, 4, 7])
@pytest.mark.parametrize("order", [1, 1.09, 1.5, 2])
@pytest.mark.parametrize("error", [0.4, -0.1])
def test_a_power_law_gives_its_limit_and_order(most, order, error):
    values = 5 * (1 + error * np.arange(1.0, most + 1) ** -order)
    assert extrapolated(values) == pytest.approx((5, order), rel=1e-4)


def test_two_splits_take_the_order_of_a_step():
    assert extrapolated(3 + np.array([1, 2]) ** (-4 / 3)).value == pytest.approx(3)


@pytest.mark.parametrize(
    ("values", "limit"),
    [
        ([0.02652, 0.02176, 0.02035, 0.01973], 0.0184),
        ([0.00667, 0.00551, 0.00514, 0.00497], 0.00458),
        ([0.989, 0.953, 0.942, 0.936], 0.926),
    ],
)
@pytest.mark.parametrize("most", [2, 3, 4])
def test_the_plain_scheme_on_three_rocks(values, limit, most):
    """Each limit is the mean of two estimates from other schemes and orders, which differ by up to 4 %."""
    assert extrapolated(np.array(values[:most])).value == pytest.approx(limit, rel=0.04)


@pytest.mark.parametrize(
    "values", [[1.02, 0.99, 0.995], [1, 1.001, 1.002], [1, 1, 1.001], [1.1, 1, 1 + 1e-9]]
)
def test_values_that_follow_no_power_stay_near_the_last(values):
    assert abs(extrapolated(np.array(values)).value - values[2]) <= 2.001 * abs(values[2] - values[1])


def test_sealed_exact_and_unfinished_solves():
    for value in (0, np.inf, 2.5):
        assert extrapolated(np.full(3, value)).value == value
    for values in ([1, np.nan], [1, np.nan, 1], [9, 1]):
        assert np.isnan(extrapolated(np.array(values)).value)
