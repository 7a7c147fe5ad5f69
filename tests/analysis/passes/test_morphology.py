import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxpore import measure
from jaxpore.analysis.passes.morphology import morphology
from tests import reference


@pytest.mark.parametrize("shape", [(25, 38), pytest.param((14, 19, 23), marks=pytest.mark.long)])
def test_equals_the_measures(shape):
    pore = reference.sandstone_like(shape, porosity=0.45, blur=1.2)
    found = morphology(pore)
    for axis, side in enumerate(shape):
        for name in ("lineal_path", "cluster_function"):
            expected = getattr(measure, name)(pore, axis, side // 2)
            assert_allclose(getattr(found, name)[axis, : side // 2 + 1], expected, rtol=1e-6)
        chords = np.trim_zeros(np.asarray(measure.chord_lengths(pore, axis)), "b")
        assert_allclose(found.chord_lengths[axis, : len(chords)], chords, rtol=1e-6)
    assert_allclose(found.pore_sizes, measure.pore_sizes(pore, found.pore_radii), rtol=1e-6)
    for name, expected in measure.minkowski_functionals(pore)._asdict().items():
        assert getattr(found, name) == pytest.approx(float(expected), rel=1e-5)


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
