import jax
import numpy as np
import pytest
import scipy.spatial

from jaxpore.models.relaxed.lattice import Footprint, Lattice, centres_in_cells, grain_distances

KEY = jax.random.key(0)
distances = jax.jit(grain_distances, static_argnums=2)


def lattice(shape, corner=0, spacing=8.0, period=None):
    ones = np.ones(len(shape))
    return Lattice.under(Footprint(shape, corner * ones, ones), spacing * ones, 5 * ones, period)


@pytest.mark.parametrize("period", [None, (30, 50)])
def test_the_distances_are_those_to_the_nearest_centres(period):
    own = lattice((40, 40), 7, np.array([6, 9]), period)
    cells = np.indices(own.names.shape).reshape(2, -1) + np.asarray(centres_in_cells(KEY, own))
    centres = np.linalg.solve(own.steps, cells - own.origin[:, None]).T
    exact = scipy.spatial.KDTree(centres / [6, 9]).query(np.argwhere(np.ones((40, 40))) / [6, 9], 3)[0].T
    found = np.reshape(distances(KEY, own, (40, 40)), (3, -1))
    assert (np.isclose(found, exact, atol=1e-4).mean(axis=1) > 0.95).all()


@pytest.mark.parametrize("shape", [(40, 40), (12, 12, 12)])
def test_grids_agree_where_they_overlap_and_a_period_apart(shape):
    def nearest(corner, period=None):
        return np.asarray(distances(KEY, lattice(shape, corner, period=period), shape)[0])

    late, early = ((each,) * len(shape) for each in (slice(5, None), slice(-5)))
    np.testing.assert_allclose(nearest(0)[late], nearest(5)[early], atol=1e-4)
    for side in (9, 37):
        period = (side,) * len(shape)
        np.testing.assert_allclose(nearest(3, period), nearest(3 + side, period), atol=1e-4)
    assert np.abs(nearest(3) - nearest(40)).mean() > 0.1


def test_no_slice_is_nearer_to_the_grains_edges_than_another():
    """On a lattice along the axes, the means of the slices would be a wave."""
    shape = (32, 20_000)
    assert np.asarray(distances(KEY, lattice(shape), shape)[0]).mean(axis=1).std() < 0.004
