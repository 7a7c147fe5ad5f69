import jax
import numpy as np
import pytest
from hypothesis import given

from jaxpore import InputError
from jaxpore.measure import local_porosity, local_porosity_histogram, window_sums
from tests import reference
from tests.portability import assert_portable


@given(reference.images(shape=(6, 9, 33)) | reference.images(shape=(32, 6)))
def test_equal_summing_each_cell(image):
    sizes = [1, 4, 6]
    for size, histogram in zip(sizes, local_porosity_histogram(image, sizes), strict=True):
        counts = reference.pore_counts(image, size)
        np.testing.assert_array_equal(histogram, np.bincount(counts.ravel(), minlength=6**image.ndim + 1))
    np.testing.assert_allclose(local_porosity(image, 4), reference.pore_counts(image, 4) / 4**image.ndim)


def test_inside_jit_and_vmap():
    stack = np.stack([reference.sandstone_like((5, 6, 7), seed) for seed in range(2)])
    found = jax.jit(jax.vmap(lambda image: local_porosity_histogram(image, [3])[0]))(stack)
    expected = [np.bincount(reference.pore_counts(image, 3).ravel(), minlength=28) for image in stack]
    np.testing.assert_array_equal(found, expected)


def test_sums_beyond_int32_are_refused_and_those_at_its_limit_are_exact():
    assert window_sums(np.array([2**30, 2**30 - 1, 2**30, -5]), 2).tolist() == [2**31 - 1] * 2 + [2**30 - 5]
    for values in (np.full(3, 2**30), np.full((2, 2), -(2**30)), np.array([2**32, 0])):
        with pytest.raises(InputError, match="do not fit into int32"):
            window_sums(values, 2)


def test_the_gradient_counts_the_cells_that_hold_a_voxel():
    gradient = jax.grad(lambda values: window_sums(values, 2).sum())(np.zeros((3, 4), np.float32))
    np.testing.assert_array_equal(gradient, np.outer([1, 2, 1], [1, 2, 2, 1]))


def test_lowers_for_accelerators():
    image = np.zeros((5, 6, 7), bool)
    assert_portable(lambda image: (local_porosity_histogram(image, [2, 3]), local_porosity(image, 2)), image)
