import jax
import numpy as np
import pytest

from jaxpore.models.relaxed.narrows import Gauge, narrows, widening


def test_the_narrows_are_the_lowest_places_that_must_be_passed():
    across = np.indices((31, 30))[0] // 2 % 5 == 2  # every cell of 5 blocks has one such line
    smooth = np.float32(np.where(across, 0.55, 0.95))
    widths, places = narrows(jax.random.key(0), np.ones(smooth.shape, bool), smooth, Gauge(2, (5,)))
    assert widths[0] == pytest.approx([0.1, 0.5])
    assert places[0, 0].any() and across[::2, ::2][places[0, 0]].all()
    bias = np.asarray(widening(places, np.float32([[3, 3]]), 2, smooth.shape))
    assert bias.shape == smooth.shape and bias.max() == pytest.approx(3)
    assert widening(places, np.float32([[-3, 0]]), 2, smooth.shape).min() < -1
