import math
from dataclasses import replace

import numpy as np
import pytest

from jaxpore.results import characteristic_sizes
from tests.analyses import SHAPE, analysed, rock_analysis


def test_the_inflection_of_a_logistic_curve_is_its_middle():
    def with_sizes(sizes):
        cells = rock_analysis().cell_sizes[4]
        shares = {size: 1 / (1 + math.exp((23 - size) / 6)) for size in sizes}
        counts = {size: {"3": np.array([round(share * cells.cells)])} for size, share in shares.items()}
        made = {size: replace(cells, percolating_histogram=each) for size, each in counts.items()}
        return replace(rock_analysis(), cell_sizes=made)

    assert characteristic_sizes.inflection(with_sizes([4, 8, 12, 16, 20, 25, 30, 40])) == pytest.approx(
        23, abs=0.7
    )
    assert math.isnan(characteristic_sizes.inflection(with_sizes([4, 8, 12, 16])))


def test_the_representative_side_of_noise_has_its_closed_form():
    noise = analysed(np.random.default_rng(0).random(SHAPE) < 0.2, cell_sizes=[1, 2, 3, 4])
    assert characteristic_sizes.representative_size(noise) == pytest.approx(
        (0.8 / 0.2 / 0.05**2) ** (1 / 3), rel=0.05
    )
