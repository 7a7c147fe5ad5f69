import numpy as np
import pytest
from scipy import ndimage

from jaxpore.analysis.host.runs import components, find_runs, label, labels_in


@pytest.mark.parametrize("shape", [(1, 1), (40, 1), (31, 47), (1, 9, 5), (12, 17, 21)])
@pytest.mark.parametrize("porosity", [0, 0.3, 0.6, 1])
def test_labels_equal_scipys(shape, porosity):
    image = np.random.default_rng(0).random(shape) < porosity
    runs = find_runs(image)
    found = labels_in(runs, label(runs), np.indices(shape, sparse=True))
    np.testing.assert_array_equal(found + 1, ndimage.label(image)[0])


def test_a_chain_in_any_order_is_one_component():
    chain = np.random.default_rng(0).permutation(1000)
    assert components(1002, chain[:-1], chain[1:]).tolist() == [0] * 1000 + [1, 2]
