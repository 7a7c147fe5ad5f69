"""What all measures have in common."""

from functools import partial

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxpore.core.feedback import InputError
from jaxpore.measure.lineal import chord_lengths, lineal_path
from jaxpore.measure.minkowski import minkowski_functionals
from jaxpore.measure.pore_fraction import porosity_profile
from jaxpore.measure.pore_size_distribution import pore_sizes
from jaxpore.measure.representative import representative_volume
from jaxpore.measure.two_point_cluster import cluster_function
from tests.portability import assert_portable

DESCRIPTORS = [
    partial(lineal_path, axis=0, max_lag=12),
    partial(chord_lengths, axis=0),
    partial(cluster_function, axis=0, max_lag=7),
    partial(pore_sizes, radii=[1, 2]),
    minkowski_functionals,
    partial(porosity_profile, axis=0),
    representative_volume,
]


@pytest.mark.parametrize("descriptor", DESCRIPTORS)
def test_inside_jit_and_vmap_with_x64_and_on_accelerators(descriptor):
    batch = np.random.default_rng(0).random((2, 15, 22)) < 0.5
    with jax.enable_x64(True):
        together = jax.tree.leaves(jax.jit(jax.vmap(descriptor))(batch))
    for found, expected in zip(together, jax.tree.leaves(descriptor(batch[1])), strict=True):
        assert found.dtype == expected.dtype
        assert_allclose(found[1], expected, rtol=1e-4)
    assert_portable(descriptor, np.ones((13, 13, 13), bool))


@pytest.mark.parametrize(
    "call",
    [
        partial(lineal_path, axis=0, max_lag=15),
        partial(cluster_function, axis=0, max_lag=-1),
        partial(chord_lengths, axis=2),
        partial(porosity_profile, axis=-3),
        partial(pore_sizes, radii=[2, 1]),
        partial(pore_sizes, radii=[0, 1]),
        partial(representative_volume, tolerance=0),
        partial(representative_volume, cell_sizes=[16]),
    ],
)
def test_impossible_options_are_refused(call):
    with pytest.raises(InputError):
        call(np.ones((15, 22), bool))
