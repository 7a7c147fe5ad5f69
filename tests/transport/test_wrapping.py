"""The clusters of periodic images, against a walk through their tiling."""

import numpy as np
import pytest

from jaxpore.transport.solver.laplacian import padded
from jaxpore.transport.solver.multigrid import multigrid
from jaxpore.transport.solver.network import lattice
from jaxpore.transport.wrapping import anchors, wrapping_voxels

SHAPES = [(6, 7), (1, 5), (2, 2), (9, 3), (4, 5, 3), (1, 4, 2), (2, 1, 1), (5, 5, 5)]


def walked_clusters(pore):
    """Each cluster's voxels, and the axes along which a walk through the tiling meets a copy of one."""
    left = set(map(tuple, np.argwhere(pore)))
    steps = [sign * row for row in np.eye(pore.ndim, dtype=int) for sign in (1, -1)]
    while left:
        met, winds, waiting = {}, np.zeros(pore.ndim, bool), [np.array(min(left))]
        while waiting:
            place = waiting.pop()
            voxel = tuple(place % pore.shape)
            if voxel in met:
                winds |= met[voxel] != place
            elif pore[voxel]:
                met[voxel] = place
                waiting += [place + step for step in steps]
        left -= set(met)
        yield list(met), winds


@pytest.mark.parametrize("shape", SHAPES)
def test_wrapping_voxels_and_anchors_equal_a_walk_through_the_tiling(shape):
    rng = np.random.default_rng(0)
    for porosity in [0, 1, *np.linspace(0.25, 0.7, 12)]:
        pore = rng.random(shape) < porosity
        expected, tied = np.zeros((pore.ndim, *shape), bool), np.argwhere(pore)[anchors(pore)]
        for voxels, winds in walked_clusters(pore):
            expected[:, *np.transpose(voxels)] = winds[:, None]
            assert sum(tuple(voxel) in voxels for voxel in tied) == 1
        for axis in range(pore.ndim):
            np.testing.assert_array_equal(wrapping_voxels(pore, axis), expected[axis])


def test_a_cluster_that_joins_the_faces_and_straddles_the_seam_need_not_wind():
    rows = ["#..#.", "#..#.", "##...", ".#...", ".###.", "...#."]
    pore = np.array([[letter == "#" for letter in row] for row in rows])
    assert not wrapping_voxels(pore, 0).any()
    pore[1, 1:3] = True
    np.testing.assert_array_equal(wrapping_voxels(pore, 0), pore)


@pytest.mark.parametrize("shape", [(1, 30, 31), (2, 2, 300), (11, 12, 13)])
def test_the_periodic_lattice_is_the_rolled_laplacian_and_multigrid_inverts_it(shape):
    rng = np.random.default_rng(1)
    sites = rng.random(shape) < 0.8
    network = lattice(sites, periodic=True)
    network.ground[anchors(sites)] = 1
    inverse = multigrid(network, unit=True)
    field = rng.random(shape) * sites
    net = sum(
        (field - np.roll(field, step, axis)) * np.roll(sites, step, axis)
        for axis in range(3)
        for step in (1, -1)
    )
    values = padded(field[sites].astype(np.float32), inverse.length)
    source = inverse.operator(values)
    np.testing.assert_allclose(source[: network.size], net[sites] + network.ground * field[sites], atol=1e-5)
    error = values - inverse(source)
    assert error @ inverse.operator(error) < 0.5 * (values @ source)
