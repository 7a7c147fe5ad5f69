import jax
import numpy as np
import pytest
from skimage.graph import MCP

from jaxpore.models.relaxed.paths import cheapest, ease


def random_tolls(seed, shape):
    random = np.random.default_rng(seed)
    return np.float32(np.where(random.random(shape) < 0.3, np.inf, random.uniform(0.1, 3, shape)))


def dijkstra(tolls):
    entry = [(0, *place) for place in np.argwhere(np.isfinite(tolls[0]))]
    return MCP(np.float64(tolls), fully_connected=False).find_costs(entry)[0]


def slow_ease(tolls):
    inside = np.isfinite(tolls)
    through = (dijkstra(tolls) + dijkstra(tolls[::-1])[::-1])[inside] - tolls[inside]
    return np.mean(len(tolls) / through)


@pytest.mark.parametrize("shape", [(9, 14), (6, 5, 7)])
@pytest.mark.parametrize("seed", range(4))
def test_the_sums_are_dijkstras_and_each_voxel_points_back_along_its_path(seed, shape):
    tolls = random_tolls(seed, shape)
    sums, before = map(np.asarray, jax.jit(cheapest)(tolls))
    np.testing.assert_allclose(sums, dijkstra(tolls), rtol=1e-5)
    reached = np.isfinite(sums)
    np.testing.assert_allclose((np.append(sums, 0)[before] + tolls)[reached], sums[reached], rtol=1e-5)


def test_the_ease_is_that_of_the_paths_and_its_parts_are_its_slopes():
    tolls = np.float64(random_tolls(1, (6, 5, 7)))
    found, parts = jax.jit(ease)(np.float32(tolls), np.float32(np.isfinite(tolls)))
    assert found == pytest.approx(slow_ease(tolls), rel=1e-5)
    change = 1e-7 * np.random.default_rng(0).random(tolls.shape)
    slope = slow_ease(tolls) - slow_ease(tolls * np.exp(change))
    assert np.sum(np.asarray(parts) * change) == pytest.approx(slope, rel=1e-3, abs=0)


def test_a_sealed_box_has_no_ease():
    tolls = random_tolls(1, (6, 5, 7))
    tolls[3] = np.inf
    found, parts = jax.jit(ease)(tolls, np.float32(np.isfinite(tolls)))
    assert found == 0 and not parts.any()
