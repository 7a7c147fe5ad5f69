import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jaxpore.core.feedback import InputError
from jaxpore.models import threshold_by_rank
from jaxpore.models.rounding import pore_count
from tests.portability import assert_portable

VALUES = st.floats(width=32, allow_nan=False) | st.sampled_from([0.0, -0.0, 1.0, -1.0])


@given(arrays(np.float32, (5, 7), elements=VALUES), st.integers(0, 35))
def test_takes_exactly_the_highest(field, count):
    pore = np.asarray(threshold_by_rank(field, count))
    np.testing.assert_array_equal(np.sort(field[pore]), np.sort(field, axis=None)[35 - count :])


def test_every_count_of_a_constant_field_inside_vmap():
    images = jax.vmap(threshold_by_rank, (None, 0))(np.ones((5, 7), np.float32), np.arange(36))
    np.testing.assert_array_equal(images.sum((1, 2)), np.arange(36))


def test_ties_do_not_gather_at_one_end():
    pore = np.asarray(threshold_by_rank(np.zeros((64, 64), np.float32), 1024))
    for axis in (0, 1):
        np.testing.assert_allclose(pore.mean(axis), 0.25, atol=0.1)


def test_the_count_is_exact_beyond_float32():
    assert pore_count(196_453_031 / 1000**3, (1000,) * 3) == 196_453_031


def test_lowers_for_accelerators():
    assert_portable(threshold_by_rank, np.zeros((5, 7), np.float32), np.int32(3))


@pytest.mark.parametrize("count", [0.2, -1, 36])
def test_what_is_no_count_of_voxels(count):
    with pytest.raises(InputError, match="from 0 to 35"):
        threshold_by_rank(np.ones((5, 7), np.float32), count)
