import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from jaxpore.core.feedback import InputError
from jaxpore.measure.distance import distance_transform
from tests.portability import assert_portable


@given(
    st.sampled_from([(9, 31, 22), (40, 27), (1, 5, 1)]), st.integers(0, 999), st.sampled_from([0, 0.01, 0.5])
)
def test_agrees_with_scipy(shape, seed, share):
    random = np.random.default_rng(seed)
    image = random.random(shape) >= share
    image.flat[random.integers(image.size)] = False
    np.testing.assert_allclose(distance_transform(image), ndimage.distance_transform_edt(image), rtol=2e-7)


@given(st.integers(0, 999))
def test_periodic_is_the_middle_of_a_tiling(seed):
    image = np.ones((5, 24, 19), bool)
    image.flat[np.random.default_rng(seed).integers(image.size, size=2)] = False
    expected = ndimage.distance_transform_edt(np.tile(image, (3, 3, 3)))[5:10, 24:48, 19:38]
    np.testing.assert_allclose(distance_transform(image, periodic=True), expected, rtol=2e-7)


def test_one_phase_images_inside_jit_and_vmap_with_x64():
    with jax.enable_x64(True):
        distances = jax.jit(jax.vmap(distance_transform))(
            np.stack([np.ones((4, 5), bool), np.zeros((4, 5), bool)])
        )
    assert distances.dtype == np.float32
    assert np.isposinf(distances[0]).all()
    assert (distances[1] == 0).all()


def test_refuses_a_line():
    with pytest.raises(InputError, match="2-D or 3-D"):
        distance_transform(np.ones(4, bool))


def test_portable():
    assert_portable(distance_transform, np.ones((4, 5, 6), bool))
