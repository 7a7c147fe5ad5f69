import jax
import numpy as np
import pytest
from skimage.measure import euler_number

from jaxpore.models.relaxed.saddles import euler_changes, near_throats, smoothed, throat_count, wide_loops


@pytest.mark.parametrize("shape", [(12, 13), (6, 7, 8)])
def test_the_changes_above_each_level_add_up_to_its_euler_number(shape):
    field = np.random.default_rng(0).integers(1, 6, shape).astype(np.float32)  # with many ties
    changes = np.asarray(jax.jit(euler_changes)(np.pad(field, 1)))
    for level in range(5):
        assert changes[field > level].sum() == euler_number(field > level, 1)


def test_the_throat_lies_between_two_pores():
    y, x = np.indices((31, 41))
    pore = (np.hypot(y - 15, x - 11) < 9.5) | (np.hypot(y - 15, x - 29) < 9.5)
    near = np.asarray(near_throats(smoothed(pore, 2.0)))
    assert (
        np.unravel_index(near.argmax(), near.shape) == (15, 20) and near[15, 20] > 0.9 and near[15, 11] == 0
    )
    assert round(throat_count(near)) == 1


def test_wide_loops_are_the_mean_of_the_euler_number_over_the_levels():
    field = np.pad(np.random.default_rng(0).random((12, 13), np.float32), 1)
    numbers = [euler_number(field > level, 1) for level in np.linspace(0.52, 0.72, 400)]
    assert wide_loops(field) * 12 * 13 == pytest.approx(-np.mean(numbers), abs=0.05)
