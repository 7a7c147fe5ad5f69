import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jaxpore.core.largest_box import largest_box
from tests.io.samples import DISC


@given(arrays(bool, st.tuples(*[st.integers(1, 5)] * 3), elements=st.sampled_from([True, True, False])))
def test_largest_box_against_every_box(mask):
    spans = [itertools.starmap(slice, itertools.combinations(range(side + 1), 2)) for side in mask.shape]
    best = max((mask[box].size for box in itertools.product(*spans) if mask[box].all()), default=None)
    box = largest_box(mask)
    assert box is None if best is None else mask[box].all() and mask[box].size == best


def test_largest_box_of_a_long_core_with_blank_ends():
    mask = np.zeros((100, 40, 40), bool)
    mask[3:95] = DISC
    box = largest_box(mask)
    assert mask[box].all()
    assert mask[box].shape == (92, 28, 28)
