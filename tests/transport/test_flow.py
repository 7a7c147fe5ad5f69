import warnings

import jax
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from jaxpore import InputError, Notice, read
from jaxpore.measure.clusters import spanning_voxels
from jaxpore.transport import permeability
from jaxpore.transport.solver import iteration
from jaxpore.transport.solver.bramble_pasciak import BRAMBLE_PASCIAK
from jaxpore.transport.solver.staggered import Medium
from jaxpore.transport.solver.stokes import stokes
from jaxpore.transport.solver.walls import SCHEMES
from tests.portability import assert_portable
from tests.transport import reference

shapes = st.lists(st.integers(1, 7), min_size=2, max_size=3).map(tuple)
schemes = st.sampled_from(SCHEMES)


def noise(shape, porosity, seed=0):
    return np.random.default_rng(seed).random(shape) < porosity


@given(
    shapes, st.floats(0.5, 0.95), st.integers(0, 2), st.booleans(), st.integers(0, 10**6), schemes, st.none()
)
@example((1, 4, 5), 0.6, 0, False, 0, "corrected", None)
@example((7, 7, 7), 0.7, 1, True, 0, "corrected", None)
@example((7, 6, 5), 0.8, 1, False, 0, "corrected", (3.0, 2.0, 5.0))
@example((7, 6), 0.8, 0, True, 1, "plain", (0.7, 0.3))
def test_agrees_with_a_direct_solve(shape, porosity, axis, side_walls, seed, scheme, spacing):
    image, axis = noise(shape, porosity, seed), axis % len(shape)
    options = {"side_walls": side_walls or image.all(), "scheme": scheme, "spacing": spacing}
    darcy, pressure = reference.flow(image, axis, **options)
    result = permeability(image, axis, **options, fields=True, tolerance=1e-4)
    assert result.converged
    assert result.permeability == pytest.approx(darcy, rel=1e-5)
    np.testing.assert_allclose(result.pressure, pressure, atol=1e-3)
    # Darcy's law holds in every layer, since the same fluid passes through each.
    layers = np.moveaxis(result.velocity[axis], axis, 0).reshape(shape[axis], -1).mean(axis=1)
    np.testing.assert_allclose(layers, darcy / shape[axis] / (spacing[axis] if spacing else 1), rtol=2e-3)
    assert not result.velocity[:, ~image].any()


@pytest.mark.long
def test_agrees_with_a_direct_solve_in_tight_rock():
    image = noise((26, 26, 26), 0.36)
    result = permeability(image, 0)
    assert result.permeability == pytest.approx(reference.flow(image, 0, False)[0], rel=1e-4)
    assert result.iterations < 100


@pytest.mark.parametrize("gap", [2, 8, 32])
@pytest.mark.parametrize("depth", [(), (3,)])
def test_plain_slit_converges_to_the_cubic_law(gap, depth):
    """The scheme's own error is known too: the factor 1 + 2 / gap²."""
    image = np.zeros((5, gap + 2, *depth), bool)
    image[:, 1:-1] = True
    cubic_law = gap**3 / 12 / (gap + 2)
    assert permeability(image, 0, scheme="plain").permeability == pytest.approx(
        cubic_law * (1 + 2 / gap**2), rel=1e-5
    )


def test_plain_square_duct_converges_at_second_order():
    odd = np.arange(1, 100, 2)
    exact = (1 - 192 / np.pi**5 * np.sum(np.tanh(odd * np.pi / 2) / odd**5.0)) / 12
    errors = [
        permeability(np.ones((side, side, 1), bool), 2, side_walls=True, scheme="plain").permeability
        / side**2
        / exact
        - 1
        for side in (7, 14, 28)
    ]
    assert 0 < errors[-1] < 0.005
    np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 4, rtol=0.05)


def duct(width, height):
    """The mean velocity, by the double sine series."""
    m, n = np.meshgrid(np.arange(1.0, 800, 2), np.arange(1.0, 800, 2))
    return 64 / np.pi**6 * np.sum(1 / (m**2 * n**2 * (m**2 / width**2 + n**2 / height**2)))


@pytest.mark.parametrize("width", [1, 2, 3, 4, 5, 8, 16])
def test_slits_and_ducts_are_right_at_any_width(width):
    bound = 0.12 if width < 4 else 0.04
    slit = permeability(np.ones((2, width), bool), 0, side_walls=True).permeability
    assert slit == pytest.approx(width**2 / 12, rel=bound)
    square = permeability(np.ones((2, width, width), bool), 0, side_walls=True).permeability
    assert square == pytest.approx(duct(width, width), rel=bound)


@pytest.mark.parametrize("section", [(1, 1), (1, 2), (2, 2)])
@pytest.mark.parametrize("sides", [(1, 1), (1, 2.5)])
def test_the_narrowest_ducts_are_exact(section, sides):
    flow = permeability(np.ones((2, *section), bool), 0, side_walls=True, spacing=(1, *sides))
    assert flow.permeability == pytest.approx(duct(*np.multiply(section, sides)), rel=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("side", [1.3, 1.7])
def test_rounding_does_not_brake_a_wide_channel(side):
    flow = permeability(np.ones((4, 512), bool), 0, side_walls=True, spacing=(1, side))
    assert flow.permeability == pytest.approx((512 * side) ** 2 / 12, rel=3e-4)


def test_voxels_that_are_not_cubes_give_the_duct_of_their_true_sides():
    flow = permeability(np.ones((12, 2, 4), bool), 1, side_walls=True, spacing=(2e-6, 3e-6, 5e-6))
    assert flow.permeability == pytest.approx(duct(24, 20) * 1e-12, rel=0.04, abs=0)


@given(shapes, st.integers(0, 2), st.integers(0, 10**6))
def test_a_periodic_image_of_mirrored_copies_flows_as_one_copy_between_mirrors(shape, axis, seed):
    image, axis = noise(np.minimum(shape, 4), 0.75, seed), axis % len(shape)
    image.flat[0] = False
    doubled = np.pad(image, [(0, side) for side in image.shape], mode="symmetric")
    darcy = permeability(image, axis, tolerance=1e-4).permeability
    flow = permeability(doubled, axis, periodic=True, tolerance=1e-4)
    assert flow.converged and flow.permeability == pytest.approx(darcy, rel=1e-5)
    np.testing.assert_allclose(flow.column, darcy * np.eye(len(shape))[axis], atol=1e-3 * darcy)


@pytest.mark.long
@pytest.mark.parametrize("shape", [(7, 6, 5), (5, 2, 1), (9, 8)])
def test_the_periodic_tensor_is_symmetric_and_has_no_origin(shape):
    image, axes = noise(shape, 0.8, 4), range(len(shape))

    def tensor(pore):
        return np.array([permeability(pore, axis, periodic=True, tolerance=1e-5).column for axis in axes])

    found = tensor(image)
    assert np.abs(found[0, 1]) > 1e-3 * found.max() or 1 in shape
    np.testing.assert_allclose(found, found.T, atol=1e-4 * found.max())
    np.testing.assert_allclose(found, tensor(np.roll(image, 3, tuple(axes))), atol=1e-4 * found.max())


def test_a_slanted_periodic_slit_lets_fluid_pass_only_along_itself():
    """Its steps are small beside its width, which is 32 / √2 in a period of 64 / √2."""
    image = np.subtract(*np.indices((64, 64))) % 64 < 32
    flow = permeability(image, 0, periodic=True, fields=True)
    along = 32**2 / 2 / 12 / 2
    np.testing.assert_allclose(flow.column, [along / 2, along / 2], rtol=0.12)
    assert flow.column[1] == pytest.approx(flow.column[0], rel=1e-3)
    np.testing.assert_allclose(64 * flow.velocity.mean(axis=(1, 2)), flow.column, rtol=1e-3)


def test_bad_choices_are_refused():
    with pytest.raises(InputError, match="no sides to stick to"):
        permeability(noise((4, 4), 0.8), 0, periodic=True, side_walls=True)
    with pytest.raises(InputError, match="corrected"):
        permeability(noise((4, 4), 0.8), 0, scheme="old")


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
    """Zick and Homsy (1982). The faces are mirrors, so one octant stands for the array.

    The steps of the voxels drag more than a smooth sphere. The plain scheme errs the other way.
    """
    period = 48
    radius = period * (3 * solid / (4 * np.pi)) ** (1 / 3)
    octant = np.sum((np.indices((period // 2,) * 3) + 0.5) ** 2, axis=0) > radius**2
    darcy = permeability(octant, 0, scheme="plain").permeability
    assert period**3 / (6 * np.pi * radius * darcy) == pytest.approx(drag, rel=0.05)


def test_no_path_and_no_wall():
    image = np.ones((4, 5, 6), bool)
    assert permeability(image, 0)[:4] == (np.inf, 0, True, 0)
    image[2] = False
    sealed = permeability(image, 0, fields=True)
    assert sealed[:4] == (0, 0, True, 0)
    assert sealed.velocity.shape == (3, 4, 5, 6) and not sealed.velocity.any()


def test_lowers_for_accelerators():
    system, guess = stokes(spanning_voxels(noise((6, 6, 6), 0.8), 0), Medium((1.0,) * 3, "corrected"))

    def iterate(leaves, guess):
        rebuilt = jax.tree.unflatten(jax.tree.structure(system), leaves)
        return iteration.advance(
            BRAMBLE_PASCIAK, rebuilt, iteration.start(BRAMBLE_PASCIAK, rebuilt, guess), 1e-3, 5, 5
        ).power

    assert_portable(iterate, jax.tree.leaves(system), guess)


@pytest.mark.long
@pytest.mark.parametrize(
    ("rock", "crop", "limit"),
    [
        ("berea.zip", "100:156", 0.0184),
        ("ketton.npz", "60:124", 0.00458),
        ("deepangle.npz", "100:164", 0.926),
    ],
)
def test_real_rock_is_near_its_limit_without_splitting(shared, rock, crop, limit):
    """The limits were found by splitting the voxels, with two other schemes."""
    with warnings.catch_warnings(action="ignore", category=Notice):
        image = read(shared / "rocks" / rock, crop=",".join([crop] * 3), pore=int(rock != "berea.zip"))
    assert permeability(image, "z").permeability == pytest.approx(limit, rel=0.06)
