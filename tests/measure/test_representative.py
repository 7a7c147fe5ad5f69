from functools import partial

import numpy as np
import pytest
from hypothesis import given
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

from jaxpore.measure.representative import representative_side, representative_volume
from tests.measure.samples import small_images


@given(small_images())
def test_variances_are_those_of_all_cells(image):
    cells = [sliding_window_view(image, (size,) * image.ndim) for size in (1, 3, 13)]
    expected = [each.mean(axis=tuple(range(-image.ndim, 0))).var() for each in cells]
    assert_allclose(
        representative_volume(image, cell_sizes=[13, 3]).variances, expected, rtol=1e-4, atol=1e-8
    )


@pytest.mark.parametrize(("tolerance", "extrapolated"), [(0.2, False), (0.01, True)])
def test_representative_side_of_noise(tolerance, extrapolated):
    found = representative_volume(
        np.random.default_rng(0).random((600, 600)) < 0.2, tolerance, cell_sizes=[4, 16]
    )
    assert found.side == pytest.approx(np.sqrt(0.8 / 0.2) / tolerance, rel=0.05)
    assert found.extrapolated == extrapolated


def test_representative_side_is_the_last_crossing():
    side = partial(representative_side, np.array([1, 2, 4, 8]), tolerance=1.0, ndim=3)
    assert side(np.array([9, 0.5, 2, 0.5]), 1.0) == pytest.approx(32**0.5)
    assert side(np.zeros(4), 1.0) == 1
    assert np.isnan(side(np.zeros(4), 0.0))
