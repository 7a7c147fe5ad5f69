import jax
import numpy as np
import pytest
import scipy.ndimage
from skimage.measure import euler_number

from jaxpore.models.flips.topology import effect


def pieces(pore):
    """Those of the pore, and of the matrix with all that lies outside."""
    matrix = np.pad(~pore, 1, constant_values=True)
    return scipy.ndimage.label(pore)[1], scipy.ndimage.label(matrix, np.ones((3,) * pore.ndim))[1]


@pytest.mark.parametrize("ndim", [2, 3])
def test_effects_equal_those_of_flipping_and_counting(ndim):
    random = np.random.default_rng(0)
    cubes = random.random((400, 3**ndim)) < random.random((400, 1))
    found = jax.jit(effect, static_argnums=1)(np.uint32(cubes @ 2 ** np.arange(3**ndim)), ndim)
    assert 40 < found.simple.sum() < 360
    for cube, _, lone, rise, simple in zip(cubes, *jax.device_get(found), strict=True):
        before = cube.reshape((3,) * ndim)
        after = before ^ (np.arange(cube.size) == cube.size // 2).reshape(before.shape)
        assert rise == euler_number(after, 1) - euler_number(before, 1)
        labels = scipy.ndimage.label(before | after)[0]
        assert lone == ((labels == labels[(1,) * ndim]).sum() == 1)
        if simple:
            assert rise == 0 and pieces(before) == pieces(after)
