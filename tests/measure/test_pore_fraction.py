import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from jaxpore.measure.pore_fraction import porosity_profile
from tests.measure.samples import small_images


@given(small_images(), st.sampled_from([0, -1]))
def test_profile(image, axis):
    expected = [layer.mean() for layer in np.moveaxis(image, axis, 0)]
    assert_allclose(porosity_profile(image, axis), expected, rtol=1e-6)
