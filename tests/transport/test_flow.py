import jax
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from jaxpore.measure.clusters import spanning_voxels
from jaxpore.transport import permeability
from jaxpore.transport.solver import minres
from jaxpore.transport.solver.stokes import stokes
from tests.portability import assert_portable
from tests.transport import reference

shapes = st.lists(st.integers(1, 7), min_size=2, max_size=3).map(tuple)


def noise(shape, porosity, seed=0):
    return np.random.default_rng(seed).random(shape) < porosity


@given(shapes, st.floats(0.5, 0.95), st.integers(0, 2), st.booleans(), st.integers(0, 10**6))
@example((1, 4, 5), 0.6, 0, False, 0)
@example((7, 7, 7), 0.7, 1, True, 0)
def test_agrees_with_a_direct_solve(shape, porosity, axis, side_walls, seed):
    image, axis = noise(shape, porosity, seed), axis % len(shape)
    side_walls |= image.all()
    darcy, pressure = reference.flow(image, axis, side_walls)
    result = permeability(image, axis, side_walls=side_walls, fields=True, tolerance=1e-4)
    assert result.converged
    assert result.permeability == pytest.approx(darcy, rel=1e-5)
    np.testing.assert_allclose(result.pressure, pressure, atol=1e-3)
    # Darcy's law holds in every layer, since the same fluid passes through each.
    layers = np.moveaxis(result.velocity[axis], axis, 0).reshape(shape[axis], -1).mean(axis=1)
    np.testing.assert_allclose(layers, darcy / shape[axis], rtol=2e-3)
    assert not result.velocity[:, ~image].any()


@pytest.mark.long
def test_agrees_with_a_direct_solve_in_tight_rock():
    image = noise((26, 26, 26), 0.36)
    result = permeability(image, 0)
    assert result.permeability == pytest.approx(reference.flow(image, 0, False)[0], rel=1e-4)
    assert result.iterations < 100


@pytest.mark.parametrize("gap", [2, 8, 32])
@pytest.mark.parametrize("depth", [(), (3,)])
def test_slit_converges_to_the_cubic_law(gap, depth):
    """The scheme's own error is known too: the factor 1 + 2 / gap²."""
    image = np.zeros((5, gap + 2, *depth), bool)
    image[:, 1:-1] = True
    cubic_law = gap**3 / 12 / (gap + 2)
    assert permeability(image, 0).permeability == pytest.approx(cubic_law * (1 + 2 / gap**2), rel=1e-5)


def test_square_duct_converges_at_second_order():
    odd = np.arange(1, 100, 2)
    exact = (1 - 192 / np.pi**5 * np.sum(np.tanh(odd * np.pi / 2) / odd**5.0)) / 12
    errors = [
        permeability(np.ones((side, side, 1), bool), 2, side_walls=True).permeability / side**2 / exact - 1
        for side in (7, 14, 28)
    ]
    assert 0 < errors[-1] < 0.005
    np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 4, rtol=0.05)


def test_side_walls_act_like_solid_voxels():
    image = noise((6, 6, 6), 0.8)
    sleeved = np.pad(image, [(0, 0), (1, 1), (1, 1)])
    expected = permeability(sleeved, 0).permeability * 64 / 36
    assert permeability(image, 0, side_walls=True).permeability == pytest.approx(expected, rel=1e-5)


def test_mirrored_copies_change_nothing():
    image = noise((4, 5, 4), 0.7)
    doubled = np.pad(image, [(0, side) for side in image.shape], mode="symmetric")
    assert permeability(doubled, 1).permeability == pytest.approx(
        permeability(image, 1).permeability, rel=1e-5
    )


@pytest.mark.long
@pytest.mark.parametrize(("solid", "drag"), [(0.125, 4.292), (0.343, 15.4)])
def test_simple_cubic_array_of_spheres(solid, drag):
    """Zick and Homsy (1982). The faces are mirrors, so one octant stands for the array."""
    period = 48
    radius = period * (3 * solid / (4 * np.pi)) ** (1 / 3)
    octant = np.sum((np.indices((period // 2,) * 3) + 0.5) ** 2, axis=0) > radius**2
    darcy = permeability(octant, 0).permeability
    assert period**3 / (6 * np.pi * radius * darcy) == pytest.approx(drag, rel=0.05)


def test_no_path_and_no_wall():
    image = np.ones((4, 5, 6), bool)
    assert permeability(image, 0)[:4] == (np.inf, 0, True, 0)
    image[2] = False
    sealed = permeability(image, 0, fields=True)
    assert sealed[:4] == (0, 0, True, 0)
    assert sealed.velocity.shape == (3, 4, 5, 6) and not sealed.velocity.any()


def test_lowers_for_accelerators():
    system, guess = stokes(spanning_voxels(noise((6, 6, 6), 0.8), 0), 0, False)

    def iterate(leaves, guess):
        rebuilt = jax.tree.unflatten(jax.tree.structure(system), leaves)
        return minres.advance(rebuilt, minres.start(rebuilt, guess), 1e-3, 5, 5).power

    assert_portable(iterate, jax.tree.leaves(system), guess)
