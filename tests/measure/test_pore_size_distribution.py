import numpy as np
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import ndimage

from jaxpore.measure.pore_size_distribution import pore_sizes
from tests.measure.samples import small_images


@given(small_images())
def test_pore_sizes_are_openings(image):
    radii = [1, 2**0.5, 2, 2.5, 4, 11]
    distance, covered, expected = ndimage.distance_transform_edt(image), np.zeros_like(image), []
    for radius in reversed(radii):
        if (distance >= radius).any():
            covered |= ndimage.distance_transform_edt(distance < radius) < radius
        expected.insert(0, covered.sum() / image.sum())
    assert_allclose(pore_sizes(image, radii), expected, rtol=1e-6)


def test_a_slit_has_one_pore_size():
    slit = np.zeros((15, 22), bool)
    slit[3:10] = True
    assert_allclose(pore_sizes(slit, [1, 2, 3, 4, 4.1, 5]), [1, 1, 1, 1, 0, 0])


def test_a_distance_in_float32_is_the_radius_of_its_ball():
    y, x = np.ogrid[-7:8, -11:11]
    disc, radius = y**2 + x**2 < 61, np.float32(61**0.5)
    assert float(radius) ** 2 > 61 + 1e-6
    assert pore_sizes(disc, [1, 2, 3, 4, radius, 7.82]).tolist() == [1, 1, 1, 1, 1, 0]
