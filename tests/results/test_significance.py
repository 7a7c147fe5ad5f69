import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

from jaxpore.results.significance import as_a_member, holm, welch
from jaxpore.results.uncertainty import Measured


@example(0, 8, 5.0)
@given(st.integers(0, 2**32), st.integers(3, 8), st.floats(0.1, 10))
def test_welch_agrees_with_scipy(seed, count, scale):
    rng = np.random.default_rng(seed)
    groups = rng.normal(size=8), 1 + scale * rng.normal(size=count)
    measured = [Measured(each.mean(), stats.sem(each), len(each) - 1) for each in groups]
    assert welch(*measured) == pytest.approx(stats.ttest_ind(*groups, equal_var=False).pvalue)
    if count == 8:
        assert welch(*measured, equal_sizes=True) == pytest.approx(stats.ttest_ind(*groups).pvalue)


def test_holm_counts_only_the_tests_that_were_made():
    expected = [0.06, np.nan, 0.04, 0.06, 0.5]
    assert holm([0.02, np.nan, 0.01, 0.025, 0.5]) == pytest.approx(expected, nan_ok=True)


def rejected(count, spread, gap=0.0):
    """The share of 1000 ensembles that fail at a level of 0.05. One sample of the rock scatters by 1."""
    random = np.random.default_rng(0)

    def drawn(value):
        return Measured(value, np.sqrt(random.chisquare(7) / 7), 7)

    def chance():
        members = [drawn(value) for value in random.normal(gap, spread, count)]
        return as_a_member(members, drawn(random.normal(0, max(spread, 1))), True)

    return np.mean([chance() < 0.05 for _ in range(1000)])


@pytest.mark.parametrize("count", [2, 40])
def test_an_ensemble_keeps_the_level_whatever_its_size_and_spread(count):
    assert 0.01 < rejected(count, spread=1) < 0.06
    assert rejected(count, spread=0) < 0.06  # a model that fixes the figure
    assert rejected(count, spread=1, gap=5) > 0.85


def test_a_spread_beyond_the_members_errors_is_allowed_the_reference():
    assert rejected(40, spread=4) < 0.06
