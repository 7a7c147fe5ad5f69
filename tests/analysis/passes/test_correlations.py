import itertools

import numpy as np
import pytest

from jaxpore import Scan
from jaxpore.analysis.passes.correlations import correlate
from jaxpore.analysis.tiling.workers import Workers


@pytest.mark.parametrize("periodic", [False, True])
def test_the_formulas_for_a_box_equal_the_counts_of_a_full_mask(periodic):
    image = np.random.default_rng(0).random((9, 12, 13)) < 0.4
    plain, masked = (
        correlate(Scan(image, mask), periodic, Workers.within(None), lambda _: None)
        for mask in (None, np.ones_like(image))
    )
    np.testing.assert_equal(plain, masked)
    octants = itertools.product(*([slice(middle), slice(middle, None)] for middle in (5, 6, 7)))
    assert plain.octants["porosity"] == pytest.approx([image[box].mean() for box in octants])
