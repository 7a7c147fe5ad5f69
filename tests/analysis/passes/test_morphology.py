import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxpore.analysis.passes.morphology import morphology


def test_a_square_pore():
    pore = np.zeros((20, 30), bool)
    pore[4:13, 5:14] = True
    found = morphology(pore)
    assert_allclose(found.mean_chord, [9, 9])
    assert found.chord_lengths.shape == (2, 10)
    assert_allclose(found.lineal_path[1], 9 * np.maximum(9 - np.arange(16), 0) / (20 * (30 - np.arange(16))))
    assert np.isnan(found.lineal_path[0, 11:]).all()
    assert_allclose(found.cluster_function, found.lineal_path)  # the pore is convex
    assert found.pore_radii.tolist() == [1, 2, 3, 4, 5, 6]
    assert found.pore_sizes[[0, -1]].tolist() == [1, 0]
    assert 5 < found.median_pore_radius < 6
    assert (found.euler_characteristic, found.porosity) == (1, pytest.approx(81 / 600))


@pytest.mark.parametrize("shape", [(20, 30), (1, 1, 1)])
@pytest.mark.parametrize("value", [False, True])
def test_one_phase(shape, value):
    found = morphology(np.full(shape, value))
    assert found.porosity == found.euler_characteristic == value
    assert (found.lineal_path[:, 0] == value).all()
    assert (found.cluster_function[:, 0] == value).all()
    assert np.isnan([*found.mean_chord, found.median_pore_radius]).all()
