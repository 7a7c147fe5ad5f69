import heapq
import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from jaxpore import measure
from jaxpore.core.feedback import InputError
from jaxpore.models import relaxed
from jaxpore.models.relaxed.distributions import quantiles, ranks, wasserstein
from tests.portability import assert_portable

SHAPES = [(9, 10, 11), (14, 12)]
seeds = st.integers(0, 2**31)
correlation = jax.jit(relaxed.correlation, static_argnames=("max_lag", "periodic"))
bottlenecks = jax.jit(relaxed.bottlenecks, static_argnames="cell_size")


def grey(seed, shape):
    """Distinct values, well apart, in a random order."""
    size = np.prod(shape)
    return np.float32(np.random.default_rng(seed).permutation(size).reshape(shape) + 0.5) / np.float32(size)


def all_corners(shape, size):
    return np.indices(np.array(shape) - size + 1).reshape(len(shape), -1).T


def widest_path(cell):
    """Dijkstra's search for the path across the first axis whose lowest value is highest."""
    heap = [(-cell[voxel], voxel) for voxel in np.ndindex(cell.shape) if voxel[0] == 0]
    heapq.heapify(heap)
    seen = set()
    while True:
        level, voxel = heapq.heappop(heap)
        if voxel[0] == len(cell) - 1:
            return -level
        for axis, move in itertools.product(range(cell.ndim), (-1, 1)):
            other = (*voxel[:axis], voxel[axis] + move, *voxel[axis + 1 :])
            if 0 <= other[axis] < len(cell) and other not in seen:
                seen.add(other)
                heapq.heappush(heap, (max(level, -cell[other]), other))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("periodic", [False, True])
def test_correlation_counts_the_pairs_at_every_offset(shape, periodic):
    image = grey(0, shape) < 0.3
    found, phi = np.asarray(correlation(image, 3, periodic=periodic)), image.mean()
    index = np.indices(shape).reshape(len(shape), -1).T
    for offset in itertools.product(range(-3, 4), repeat=len(shape)):
        moved = index + offset
        inside = ((moved >= 0) & (moved < shape)).all(axis=1) | periodic
        both = image.ravel()[inside] & image[tuple((moved[inside] % shape).T)]
        assert found[tuple(np.add(offset, 3))] == pytest.approx(
            (both.mean() - phi**2) / (phi - phi**2), abs=1e-5
        )


@pytest.mark.parametrize("shape", SHAPES)
def test_surface_and_moments_equal_the_exact_ones(shape):
    image = grey(1, shape) < 0.3
    surface = jax.jit(relaxed.specific_surface)(image).mean()
    assert surface == pytest.approx(float(measure.specific_surface(image)), rel=1e-5)
    cells = np.lib.stride_tricks.sliding_window_view(image, (4,) * len(shape))
    local = cells.reshape(-1, 4 ** len(shape)).mean(axis=1)
    moments = jax.jit(relaxed.local_porosity_moments, static_argnums=1)(image, 4)
    np.testing.assert_allclose(moments, [local.mean(), local.var(), scipy.stats.skew(local)], rtol=1e-3)


@pytest.mark.parametrize("shape", SHAPES)
@given(seed=seeds)
def test_bottlenecks_are_those_of_the_widest_path(shape, seed):
    image, corners = grey(seed, shape), all_corners(shape, 6)
    found = np.asarray(bottlenecks(image, corners, 6))
    for number in np.random.default_rng(seed).choice(len(corners), 3):
        cell = image[tuple(slice(start, start + 6) for start in corners[number])]
        assert list(found[:, number]) == [
            widest_path(np.moveaxis(cell, axis, 0)) for axis in range(cell.ndim)
        ]


def test_bottlenecks_of_a_binary_image_are_local_percolation():
    image = grey(2, (20, 21, 22)) < 0.35
    exact = np.asarray(measure.local_percolation(image, 6)).reshape(3, -1)
    assert 0.1 < exact.mean() < 0.9
    # So many cells take several batches, the last of them padded.
    np.testing.assert_array_equal(bottlenecks(image, all_corners(image.shape, 6), 6), exact)


def test_bottleneck_follows_a_serpentine_to_its_one_narrow_voxel():
    image = np.zeros((21, 21), np.float32)
    image[1:-1, ::2] = image[0, 0] = image[-1, -1] = image[-2, 1::4] = image[1, 3::4] = 0.9
    image[7, 14] = 0.6
    value, slope = jax.jit(jax.value_and_grad(lambda x: relaxed.bottlenecks(x, [[0, 0]], 21)[0, 0]))(image)
    assert value == image[7, 14]
    assert np.argwhere(slope).tolist() == [[7, 14]]


DESCRIPTORS = {
    "correlation": lambda image: relaxed.correlation(image, 3),
    "surface": relaxed.specific_surface,
    "moments": lambda image: jnp.stack(relaxed.local_porosity_moments(image, 4)),
    "bottlenecks": lambda image: relaxed.bottlenecks(image, all_corners(image.shape, 6), 6),
    "grids": lambda image: relaxed.refine(relaxed.coarsen(image, 2), image.shape),
}


@pytest.mark.parametrize("name", DESCRIPTORS)
def test_gradients_agree_with_finite_differences(name):
    def total(image):
        values = DESCRIPTORS[name](image).ravel()
        return jnp.sum(values * np.float32(np.random.default_rng(0).uniform(0.5, 1.5, values.size)))

    image = grey(3, (6, 7, 8))
    evaluate = jax.jit(jax.vmap(jax.value_and_grad(total)))
    slope = np.asarray(evaluate(np.stack([image, image]))[1][0])
    # Partly uphill, or the change would cancel down to float32's rounding.
    direction = np.float32(np.random.default_rng(1).uniform(-1, 1, image.shape) + np.sign(slope)) / 2
    # A bottleneck is smooth only while the voxels keep their order.
    change = 0.4 / image.size if name == "bottlenecks" else 0.005
    below, above = evaluate(np.stack([image - change * direction, image + change * direction]))[0]
    assert above > below
    assert np.sum(slope * direction) == pytest.approx(float(above - below) / (2 * change), rel=0.01)
    assert_portable(jax.grad(total), image)


@pytest.mark.parametrize(("size", "error"), [(500, 1e-6), (40_000, 2e-3)])
def test_ranks_by_sorting_and_by_histogram(size, error):
    values = np.float32(np.random.default_rng(0).exponential(size=size))
    np.testing.assert_allclose(
        jax.jit(ranks)(values), (scipy.stats.rankdata(values) - 0.5) / size, atol=error
    )


def test_wasserstein_distance_between_two_normal_distributions():
    first, second = np.float32(np.random.default_rng(0).normal(size=(2, 1, 40_000)))
    distance = jax.jit(lambda a, b: wasserstein(a, quantiles(b)))(2 * first + 3, second)
    assert distance == pytest.approx(3**2 + (2 - 1) ** 2, rel=0.02)


def test_sizes_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="`max_lag=12`"):
        relaxed.correlation(np.zeros((14, 12)), 12)
    with pytest.raises(InputError, match="`cell_size=13`"):
        relaxed.bottlenecks(np.zeros((14, 12)), [[0, 0]], 13)
