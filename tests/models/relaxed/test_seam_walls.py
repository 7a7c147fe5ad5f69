import itertools

import jax
import numpy as np
import pytest

from jaxpore.models import flips
from jaxpore.models.relaxed import seam_walls
from jaxpore.models.relaxed.seam_walls import SeamPush, wall_shares
from tests.reference import sandstone_like

RANDOM = np.random.default_rng(0)


def rays(known, periodic):
    """For each facing and each last known voxel: that voxel, and the new ones in a row beyond it."""

    def inside(voxel):
        return periodic or all(0 <= at < side for at, side in zip(voxel, known.shape, strict=True))

    for place, (axis, sign) in enumerate(itertools.product(range(known.ndim), (1, -1))):
        for first in np.argwhere(known):
            row = first + sign * np.outer(np.arange(1, 9), np.eye(known.ndim, dtype=int)[axis])
            row = [tuple(voxel % known.shape) for voxel in filter(inside, row)]
            if new := list(itertools.takewhile(lambda voxel: not known[voxel], row)):
                yield place, axis, [tuple(first), *new]


@pytest.mark.parametrize(("shape", "periodic"), [((14, 11), True), ((12, 4, 5), False)])
def test_the_counts_and_the_bias_equal_a_walk_from_each_known_voxel(shape, periodic):
    known, pore = RANDOM.random((2, *shape)) < np.reshape([0.1, 0.5], (2, *[1] * len(shape)))
    forces = RANDOM.normal(size=(2 * len(shape), 8)).astype(np.float32)
    counts, bias = np.zeros((2, len(forces), 9), int), np.zeros(shape)
    for place, axis, row in rays(known, periodic):
        for depth, voxel in enumerate(row):
            for other in set(range(len(shape))) - {axis}:
                before = tuple(np.subtract(voxel, np.arange(len(shape)) == other))
                counts[1, place, depth] += (periodic or voxel[other] > 0) and pore[voxel] != pore[before]
        for depth, pair in enumerate(itertools.pairwise(row)):
            counts[0, place, depth + 1] += pore[pair[0]] != pore[pair[1]]
            for voxel, neighbour in (pair, pair[::-1]):
                bias[voxel] += forces[place, depth] * (-1 if pore[neighbour] else 1)

    depths = seam_walls._depths(known, periodic)
    across, within = seam_walls._walls(depths, pore, periodic)
    np.testing.assert_array_equal(across[:, 1:], counts[0, :, 1:])
    np.testing.assert_array_equal(within, counts[1])
    found = seam_walls._toward_walls(depths, 2 * pore - 1, forces, periodic)
    np.testing.assert_allclose(found, bias, atol=1e-5)


@pytest.mark.long
def test_a_seam_gets_the_usual_walls_whether_it_had_too_few_or_too_many():
    rock = sandstone_like((40, 4000), porosity=0.3, blur=3)
    known, patterns = np.indices(rock.shape)[0] < 12, flips.count_patterns(rock, (1,))

    def walls_after_flips(image, pushed, seed=0):
        state, push = flips.init(image, patterns, frozen=known), SeamPush(known, wall_shares(rock), False)
        for key in jax.random.split(jax.random.key(seed), 10):
            hold = np.where(image, 0.6, -0.6)
            state = flips.step(key, state, bias=hold + pushed * push(state.image))
        return np.diff(state.image[11:24], axis=0).mean(axis=1) / wall_shares(rock)[0]

    for rows in (np.r_[:12, 11:39], np.r_[:12, 13:40, 39]):  # a row is repeated, or left out
        assert walls_after_flips(rock[rows], False)[0] != pytest.approx(1, abs=0.2)
        at_seam, *beyond = np.mean([walls_after_flips(rock[rows], True, seed) for seed in range(4)], 0)
        assert at_seam == pytest.approx(1, abs=0.1)
        assert max(beyond) < 1.5  # one row's walls are too many, and would give 2 if they were only moved
