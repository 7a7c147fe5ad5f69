import jax
import numpy as np
import pytest
import scipy.ndimage

from jaxpore.transport.dense.opening import fed_pore


@pytest.mark.parametrize(("shape", "porosity"), [((70, 5, 6), 0.4), ((32, 9), 0.6)])
def test_the_flood_reaches_the_clusters_that_touch_an_end(shape, porosity):
    flood = jax.jit(fed_pore)
    for seed in range(20):
        pore = np.random.default_rng(seed).random(shape) < porosity
        labels, _ = scipy.ndimage.label(pore)
        np.testing.assert_array_equal(flood(pore), pore & np.isin(labels, labels[[0, -1]]))
