import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from skimage.measure import euler_number

from jaxpore.measure.minkowski import minkowski_functionals
from tests.measure.samples import ball, small_images, spheres


@given(small_images())
def test_euler_characteristic_is_that_of_face_neighbours(image):
    assert minkowski_functionals(image).euler_characteristic == euler_number(image, connectivity=1)


def test_functionals_of_a_ball_and_a_disc():
    image = ball(30, 144)
    found = minkowski_functionals(image)
    expected = [4 / 3 * np.pi * 30**3, 4 * np.pi * 30**2, 4 * np.pi * 30]
    assert_allclose(np.array(found[:3]) * [144**3, 143**3, 143**3], expected, rtol=0.02)
    assert found.euler_characteristic == 1
    assert found.euler_density == pytest.approx(143**-3, rel=1e-4)
    found = minkowski_functionals(image[72])
    assert_allclose(np.array(found[1:3]) * 143**2, [2 * np.pi * 30, 2 * np.pi], rtol=0.02)


def test_functionals_of_overlapping_spheres():
    solid, radius, density = spheres()
    eta = density * 4 / 3 * np.pi * radius**3
    found, void = minkowski_functionals(solid), np.exp(-eta)
    assert found.surface == pytest.approx(3 * eta / radius * void, rel=0.03)
    curvature = 3 * eta / radius**2 * (1 - 3 * np.pi**2 / 32 * eta) * void
    # Spheres less than a voxel apart can merge, which costs curvature at a radius of 7 voxels.
    assert found.mean_curvature == pytest.approx(curvature, rel=0.2)


def test_euler_density_of_noise():
    noise = np.random.default_rng(0).random((144,) * 3) < 0.6
    expected = 0.6 - 3 * 0.6**2 + 3 * 0.6**4 - 0.6**8
    assert minkowski_functionals(noise).euler_density == pytest.approx(expected, rel=0.01)


def test_the_faces_of_the_image_are_no_walls():
    assert tuple(minkowski_functionals(np.ones((13, 13, 13), bool))) == (1, 0, 0, 0, 1)
