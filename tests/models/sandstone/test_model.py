import warnings

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

from jaxpore.core.feedback import InputError, Notice
from jaxpore.models import diagenesis
from jaxpore.models.sandstone import Grains, Phase, cement_thresholds, log_normal_sizes, simulate
from tests.models.sandstone.samples import KEY, SHAPE, SIZES, rock
from tests.portability import assert_portable


def rays(grains, points):
    """For each point, its depth below its grain's surface and ℓ, by bisecting along the ray."""
    centres, radii = (np.asarray(part, float)[grains.radii > 0] for part in grains)

    def owner(points):
        return (((points[:, None] - centres) ** 2).sum(axis=2) - radii**2).argmin(axis=1)

    grain = owner(points)
    outwards = points - centres[grain]
    distance = np.linalg.norm(outwards, axis=1)
    inside, outside = distance, distance + 50
    for _ in range(22):
        middle = (inside + outside) / 2
        same = owner(centres[grain] + outwards * (middle / distance)[:, None]) == grain
        inside, outside = np.where(same, middle, inside), np.where(same, outside, middle)
    return distance - radii[grain], inside - radii[grain]


@pytest.mark.parametrize(("exponent", "amount"), [(-0.6, 1.2), (0.0, 0.9), (0.7, 0.5)])
def test_cement_follows_the_growth_law(exponent, amount):
    sample = rock(None, cement=amount, growth_exponent=exponent)
    points = np.random.default_rng(0).integers(SHAPE, size=(1500, 3))
    depth, room = rays(sample.grains, points)
    outside = depth > 0
    thresholds = np.asarray(cement_thresholds(sample.grains, SIZES, SHAPE, growth_exponent=exponent))
    assert_allclose(
        thresholds[tuple(points[outside].T)], depth[outside] / room[outside] ** exponent, rtol=5e-3
    )
    growth = np.minimum(amount * np.abs(room) ** exponent, room)
    expected = np.where(outside, np.where(depth <= growth, Phase.CEMENT, Phase.PORE), Phase.GRAIN)
    assert np.array_equal(np.asarray(sample.phases)[tuple(points.T)], expected)


@pytest.mark.long
def test_the_gradient_of_the_thresholds_agrees_with_finite_differences():
    centres = np.float32([[2, 3, 3], [4, 9, 8], [3, 2, 10.5]])  # two of them lie on a voxel

    def total(radii):
        return cement_thresholds(Grains(centres, radii), SIZES, (6, 12, 12)).mean()

    radii = np.float32([3.1, 3.9, 2.4])
    differences = [(total(radii + step) - total(radii - step)) / 2e-3 for step in 1e-3 * np.eye(3)]
    assert_allclose(jax.grad(total)(radii), differences, rtol=0.01)


@pytest.mark.parametrize("exponent", [-0.6, 0.0, 0.7])
@pytest.mark.parametrize("porosity", [0.03, 0.3])
def test_the_solved_cement_gives_the_porosity(porosity, exponent):
    solved = rock(porosity, growth_exponent=exponent)
    assert np.sum(solved.pore) == round(porosity * np.prod(SHAPE))
    again = rock(None, cement=float(solved.cement), growth_exponent=exponent)
    assert np.sum(again.pore != solved.pore) <= 2


def test_compaction_takes_pore_space():
    porosities = [np.mean(rock(None, cement=0.0, compaction=factor).pore) for factor in (0.0, 0.1)]
    assert_allclose(porosities, [0.41, 0.35], atol=0.02)


@pytest.mark.parametrize(("lining", "filling"), [(0.06, 0), (0, 0.06), (0.03, 0.03)])
def test_clay_has_its_share_and_texture_and_never_floats(lining, filling):
    phases = np.asarray(rock(lining_clay=lining, filling_clay=filling).phases)
    clay = phases == Phase.CLAY
    assert_allclose([np.mean(phases == Phase.PORE), clay.mean()], [0.15, 0.06], atol=2e-5)
    quartz = (phases == Phase.GRAIN) | (phases == Phase.CEMENT)
    assert ndimage.binary_propagation(quartz, mask=quartz | clay)[clay].all()
    wall = ndimage.binary_dilation(quartz) & ~quartz
    assert (clay <= wall).all() == (filling == 0)
    clean = np.mean(ndimage.distance_transform_edt(~clay)[wall] > 3)
    assert clean < 0.01 if lining else clean > 0.3


@pytest.mark.long
def test_inside_jit_and_vmap_with_x64():
    keys = jax.random.split(KEY)

    def model(key):
        return diagenesis(key, 0.15, SHAPE, grain_sizes=SIZES)

    with jax.enable_x64(True):
        together = np.asarray(jax.jit(jax.vmap(model))(keys))
    assert np.mean(together[0] != together[1]) > 0.1
    assert_allclose(together.mean(axis=(1, 2, 3)), 0.15, atol=1e-5)
    assert np.mean(together[1] != model(keys[1])) < 1e-3


@pytest.mark.parametrize("environment", ["low-energy", "high-energy"])
def test_a_section_with_clay_lowers_for_accelerators(environment):
    options = {"grain_sizes": SIZES, "environment": environment, "filling_clay": 0.02}
    assert jax.eval_shape(lambda key: diagenesis(key, 0.15, (50, 60), **options), KEY).shape == (50, 60)
    with jax.threefry_partitionable(False):  # JAX's default generator counts in uint64
        assert_portable(lambda key: simulate(key, 0.15, (50, 60), **options), KEY)


def test_a_porosity_out_of_reach_is_noticed():
    with pytest.warns(Notice, match="even without cement"):
        assert rock(0.44).cement == 0
    with warnings.catch_warnings(action="error"):
        rock(0.3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"target": 1.2}, "porosity"),
        ({"target": 0.6}, "loose sand"),
        ({"target": None}, "cement is unknown"),
        ({"grain_sizes": None}, "sizes are unknown"),
        ({"grain_sizes": log_normal_sizes(60)}, "larger than the box"),
        ({"grain_sizes": log_normal_sizes(0.2)}, "unit"),
        ({"compaction": 1.0}, "compaction"),
        ({"growth_exponent": np.nan}, "exponent"),
        ({"cement": -1.0}, "cement"),
        ({"lining_clay": -0.1}, "clay"),
        ({"filling_clay": 0.4}, "clay"),
    ],
)
def test_impossible_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        rock(**options)
