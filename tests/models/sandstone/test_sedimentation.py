import jax
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import nnls
from scipy.stats import kstest

from jaxpore.core.feedback import InputError
from jaxpore.models.sandstone import Grains, compact, deposit, log_normal_sizes, tabulated_sizes
from jaxpore.models.sandstone.rolling import settle
from tests.round_trips import paced, round_trips

SIZES, EXTENT = log_normal_sizes(10, 0.2), (120, 70, 80)


def bed(seed, environment, **options):
    centres, radii = deposit(jax.random.key(seed), SIZES, EXTENT, environment=environment, **options)
    return np.asarray(centres, float)[radii > 0], np.asarray(radii, float)[radii > 0]


def packing_fraction(centres, radii):
    heights = np.arange(30, 100.0)[:, None]
    return np.pi * np.maximum(radii**2 - (heights - centres[:, 0]) ** 2, 0).sum(axis=1).mean() / (70 * 80)


@pytest.mark.parametrize("environment", ["low-energy", "high-energy"])
@settings(max_examples=3)
@example(seed=146)  # has a grain that lands almost in balance on two others
@given(seed=st.integers(0, 999))
def test_no_grain_overlaps_and_earlier_ones_bear_each(environment, seed):
    centres, radii = bed(seed, environment)
    offsets = centres[:, None] - centres
    offsets[..., 1:] -= np.round(offsets[..., 1:] / EXTENT[1:]) * EXTENT[1:]
    gaps = np.linalg.norm(offsets, axis=2) - radii[:, None] - radii
    assert gaps[np.triu_indices(len(radii), 1)].min() > -1e-3
    for grain in np.flatnonzero(
        centres[:, 0] > SIZES.mean(3) / SIZES.mean(2)
    ):  # the lower ones may lie on the floor
        pushes = offsets[grain, :grain][gaps[grain, :grain] < 0.005]
        assert len(pushes) >= 3
        assert nnls(pushes.T, [1, 0, 0])[1] < 1e-3


def test_packing_fractions_are_physical():
    low, high = (packing_fraction(*bed(0, environment)) for environment in ("low-energy", "high-energy"))
    assert 0.57 < low < 0.605  # loose packing
    assert low + 0.015 < high < 0.65  # short of random close packing


def test_the_grains_have_the_sizes_asked_for():
    _, radii = bed(0, "low-energy")
    assert kstest(np.log(2 * radii / 10) / 0.2, "norm").pvalue > 0.01


def test_progress_does_not_change_the_bed():
    seen = []
    with paced(0):
        watched = bed(0, "low-energy", progress=lambda stage, done: seen.append(done))
    assert np.array_equal(watched[0], bed(0, "low-energy")[0])
    assert seen == sorted(seen)
    assert seen[-1] == 1 and len(seen) > 20


def test_a_quick_bed_is_one_wait_even_with_progress():
    with paced(1e9), round_trips() as trips:
        bed(0, "low-energy", progress=lambda stage, done: None)
    assert trips.at("sedimentation.py") == 1


def test_a_sphere_rolls_into_the_tetrahedron():
    centres, radii = np.zeros((30, 3), np.float32), np.zeros(30, np.float32)
    centres[:3], radii[:3] = [[5, 20, 19], [5, 20, 21], [5, 20 + 3**0.5, 20]], 1
    spot, period = np.float32([20.2, 19.4]), np.float32([50, 50])
    rest = jax.jit(settle)(Grains(centres, radii), period, spot, np.float32(1), np.float32(0))
    assert_allclose(rest, [5 + (8 / 3) ** 0.5, 20 + 3**-0.5, 20], atol=1e-3)


def test_a_sphere_does_not_stay_balanced_on_a_ridge():
    centres, radii = np.zeros((30, 3), np.float32), np.zeros(30, np.float32)
    centres[:2], radii[:2] = [[5, 2, 19], [5, 2, 21]], 1
    spot, period = np.float32([2.00001, 20]), np.float32([50, 50])
    rest = jax.jit(settle)(Grains(centres, radii), period, spot, np.float32(1), np.float32(0))
    assert rest[0] == pytest.approx(0, abs=1e-3)


def test_compaction_is_linear_in_height():
    grains = Grains(np.float32([[10, 2, 3], [50, 4, 5]]), np.float32([1, 2]))
    assert_allclose(compact(grains, 0.1).centres, [[9, 2, 3], [45, 4, 5]])
    assert jax.grad(lambda factor: compact(grains, factor).centres.sum())(0.1) == -60


def test_shares_by_volume_become_shares_by_number():
    sizes = tabulated_sizes([20, 10, 15], [50, 50, 0])
    assert_allclose(sizes, [[10, 20], [8 / 9, 1 / 9]])
    assert (sizes.quantile(0.6), sizes.quantile(0.6, by="number")) == (20, 10)


@pytest.mark.parametrize(
    "call",
    [
        lambda: tabulated_sizes([1, 2], [1]),
        lambda: tabulated_sizes([0, 2], [1, 1]),
        lambda: tabulated_sizes([1, 2], [2, -1]),
        lambda: tabulated_sizes([1, 2], [1, 1], by="area"),
        lambda: log_normal_sizes(np.nan),
        lambda: log_normal_sizes(10, -0.1),
        lambda: deposit(jax.random.key(0), SIZES, (50, 20, 80)),
        lambda: deposit(jax.random.key(0), SIZES, EXTENT, environment="windy"),
    ],
)
def test_impossible_input_is_refused(call):
    with pytest.raises(InputError):
        call()
