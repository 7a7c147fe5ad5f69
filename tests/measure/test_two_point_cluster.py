import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage

from jaxpore.measure.two_point_cluster import cluster_function
from tests.measure.samples import small_images


@given(small_images(), st.sampled_from([0, -1]))
def test_cluster_function_compares_scipy_labels(image, axis):
    labels = np.moveaxis(ndimage.label(image)[0], axis, 0)
    expected = [
        np.mean((labels[lag:] == labels[: len(labels) - lag]) & (labels[lag:] > 0)) for lag in range(8)
    ]
    assert_allclose(cluster_function(image, axis, 7), expected, rtol=1e-6)
