"""Conduction with phases, long voxels and periodic faces, against direct solves and closed forms."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from jaxpore.core.feedback import InputError, no_progress
from jaxpore.transport import formation_factor
from jaxpore.transport.conduction import conduct
from tests.transport.networks import direct_column, direct_current


def tensor(image, **options):
    columns = [formation_factor(image, axis, periodic=True, **options).column for axis in range(image.ndim)]
    return np.transpose(columns)


@given(
    shape=st.tuples(*[st.integers(1, 7)] * 3),
    spacing=st.tuples(*[st.sampled_from([1.0, 0.4, 3.0])] * 3),
    phases=st.sampled_from([(0, 1, 1), (0, 0.05, 1, 1), (1e-6, 1e-6, 1), (1e-3, 1, 20)]),
    axis=st.integers(0, 2),
    periodic=st.booleans(),
)
@example((1, 4, 5), (1.0, 0.4, 3.0), (0, 0.05, 1, 1), 0, True)
@example((2, 1, 5), (1.0, 0.4, 3.0), (1e-3, 1, 20), 0, True)
@example((2, 1, 4), (1.0, 1.0, 1.0), (1e-6, 1e-6, 1), 0, False)
@example((7, 7, 7), (3.0, 0.4, 1.0), (1e-6, 1e-6, 1e-6, 1e-6, 1), 1, True)
def test_equals_a_direct_solve(shape, spacing, phases, axis, periodic):
    medium = np.random.default_rng(shape).choice(np.float32(phases), shape)
    density, potential = direct_current(medium.astype(float), axis, spacing, periodic)
    column = density.reshape(3, -1).mean(axis=1)
    limits = {"tolerance": 1e-4, "max_iterations": 200, "progress": no_progress, "current": True}
    result, current = conduct(medium, axis, periodic=periodic, spacing=spacing, fields=True, **limits)
    assert result.converged
    assert 1 / result.formation_factor == pytest.approx(column[axis], rel=1e-5, abs=1e-13)
    if periodic:
        np.testing.assert_allclose(result.column, column, atol=2e-4 * column[axis] + 1e-13)
    if result.spanning_porosity:
        size, found = np.linalg.norm(density, axis=0), result.potential
        np.testing.assert_allclose(current / current.max(), size / size.max(), atol=2e-3)
        if not periodic:
            np.testing.assert_allclose(found[np.isfinite(found)], potential[np.isfinite(found)], atol=0.02)
        elif medium.all():
            np.testing.assert_allclose(found, potential - potential.mean() + 0.5, atol=0.02)


@pytest.mark.parametrize("poor", [0, 0.1])
def test_inclined_layers_have_their_closed_form(poor):
    """Each voxel of a diagonal layer is alike, so the potential is a chain across the layers, solved by hand.

    Along the layers the bonds are in parallel, and across them in series.
    """
    layers = np.array([1, 1, 1, 1, poor, poor])
    z, y, _ = np.indices((6, 6, 2))
    pairs = zip(layers, np.roll(layers, 1), strict=True)
    bonds = np.array([2 * a * b / (a + b) if a * b else 0 for a, b in pairs])
    along, across = bonds.mean(), 1 / np.mean(1 / bonds) if poor else 0
    found = tensor(layers[(z + y) % 6] == 1, conductivities={True: 1, False: poor})
    mean, half = (along + across) / 2, (across - along) / 2
    np.testing.assert_allclose(found, [[mean, half, 0], [half, mean, 0], [0, 0, layers.mean()]], atol=1e-4)


def test_the_tensor_is_symmetric_and_the_same_wherever_the_period_starts():
    pore = np.random.default_rng(0).random((7, 8, 9)) < 0.5
    found = tensor(pore)
    assert abs(found[0, 1]) > 1e-3
    np.testing.assert_allclose(found, found.T, atol=1e-4)
    np.testing.assert_allclose(found, tensor(np.roll(pore, (3, 1, 5), (0, 1, 2))), atol=1e-4)
    np.testing.assert_allclose(found[:, 1], direct_column(pore * 1.0, 1, periodic=True), atol=1e-4)


def test_a_path_of_long_voxels_is_a_chain_of_resistors():
    pore = np.zeros((6, 5, 1), bool)
    pore[:3, 0] = pore[2, :] = pore[2:, 4] = True
    resistance = 6 * 2.0 / (0.5 * 3) + 4 * 0.5 / (2.0 * 3)
    factor = formation_factor(pore, 0, spacing=(2, 0.5, 3)).formation_factor
    assert factor == pytest.approx(resistance * (5 * 0.5 * 3) / (6 * 2), rel=1e-5)


@pytest.mark.long
def test_long_voxels_equal_doubled_layers_but_for_the_error_of_the_grid():
    coarse = np.random.default_rng(0).random((4, 4, 4)) < 0.6
    pore = coarse.repeat(6, 0).repeat(12, 1).repeat(12, 2)
    for axis in "zx":
        long = formation_factor(pore, axis, spacing=(2, 1, 1))
        assert long.formation_factor == pytest.approx(formation_factor(pore.repeat(2, 0), axis)[0], rel=0.02)
        assert long.formation_factor != pytest.approx(formation_factor(pore, axis)[0], rel=0.05)
        assert formation_factor(pore, axis, spacing=(16, 1, 1)).iterations < 20


@pytest.mark.parametrize("spacing", [(1, 1), 2, (1, 0, 1), (1, np.inf, 1), "1x1x2"])
def test_refuses_what_are_no_sides(spacing):
    with pytest.raises(InputError, match="spacing"):
        formation_factor(np.ones((3, 3, 3), bool), 0, spacing=spacing)
