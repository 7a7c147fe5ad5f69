import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from jaxpore.core.feedback import InputError, Notice
from jaxpore.core.scan import Scan
from jaxpore.transport import formation_factor, permeability
from jaxpore.transport.conduction import circuit
from jaxpore.transport.solver import iteration
from jaxpore.transport.solver.minres import MINRES
from tests.portability import assert_portable
from tests.round_trips import paced, round_trips
from tests.transport import reference

shapes = st.lists(st.integers(1, 9), min_size=2, max_size=3).map(tuple)


def noise(shape, porosity, seed=0):
    return np.random.default_rng(seed).random(shape) < porosity


@given(shapes, st.floats(0.4, 1), st.integers(0, 2), st.integers(0, 10**6))
@example((1, 4, 5), 0.5, 0, 0)
@example((2, 1, 1), 1.0, 0, 0)
def test_agrees_with_a_direct_solve(shape, porosity, axis, seed):
    image, axis = noise(shape, porosity, seed), axis % len(shape)
    factor, potential = reference.conduction(image, axis)
    result = formation_factor(image, axis, potential=True, tolerance=1e-4)
    assert result.converged and result.residual <= 1e-4
    assert result.formation_factor == pytest.approx(factor, rel=1e-5)
    assert result.spanning_porosity == np.isfinite(potential).mean()
    np.testing.assert_allclose(result.potential, potential, atol=1e-3)


@pytest.mark.parametrize("axis", [0, 1, 2, -1])
def test_open_box_is_one(axis):
    result = formation_factor(jnp.ones((7, 12, 15), bool), axis)
    assert result[:3] == pytest.approx((1, 1, 1), rel=1e-6)
    assert (result.iterations, result.potential) == (0, None)


def test_straight_channels_with_a_closed_pore():
    image = np.zeros((11, 8, 9), bool)
    image[:, 1:3, 1:4] = image[:, 5, 7] = True
    assert formation_factor(image, 0)[:2] == pytest.approx((72 / 7, 1), rel=1e-6)
    image[3:6, 6, 1] = True
    assert formation_factor(image, 0)[:3] == pytest.approx((72 / 7, 80 / 77, 77 / 792), rel=1e-6)


def test_channels_in_series():
    """One channel forks into two equal arms, which join again."""
    image = np.zeros((12, 5), bool)
    image[:4, 2] = image[8:, 2] = image[3, :] = image[8, :] = image[3:9, 0] = image[3:9, 4] = True
    resistance = 3.5 + (2 + 5 + 2) / 2 + 3.5
    assert formation_factor(image, 0).formation_factor == pytest.approx(resistance * 5 / 12, rel=1e-6)


def test_serpentine_is_as_resistive_as_it_is_long():
    image = np.ones((121, 120), bool)
    image[1::4, :-1] = image[3::4, 1:] = False
    image[0, :-1] = image[-1, 1:] = False
    result = formation_factor(image, 0)
    assert result.formation_factor == pytest.approx(image.sum() * 120 / 121, rel=1e-5)
    assert result.iterations < 30


def test_sealed_sample_is_infinite_at_once():
    image = np.ones((6, 5, 4), bool)
    image[3] = False
    for sealed in (image, np.zeros_like(image)):
        result = formation_factor(sealed, 0, potential=True)
        assert result[:6] == (np.inf, np.inf, 0, 0, True, 0)
        assert np.isnan(result.potential).all()


@pytest.mark.long
def test_more_separate_channels_than_the_coarsest_level_holds():
    image = np.zeros((6, 80, 80), bool)
    image[:, ::2, ::2] = image[2, 0, 1] = image[4, 0, 1] = image[3, 0, 1] = True
    assert formation_factor(image, 0).formation_factor == pytest.approx(
        reference.conduction(image, 0)[0], rel=1e-5
    )


def test_near_the_percolation_threshold():
    image = noise((30, 30, 30), 0.34)
    result = formation_factor(image, 1)
    assert result.converged
    assert result.formation_factor == pytest.approx(reference.conduction(image, 1)[0], rel=1e-4)


@pytest.mark.long
def test_rods_and_plates_converge_like_cubes():
    steps = [formation_factor(noise(s, 0.7), 0).iterations for s in [(24, 24, 24), (384, 6, 6), (6, 48, 48)]]
    assert max(steps) <= steps[0] + 3 <= 12


@pytest.mark.long
@pytest.mark.parametrize(("axis", "expected"), [(0, 22.110), (1, 34.573), (2, 34.846)])
def test_berea(berea, axis, expected):
    assert formation_factor(berea[:48, :56, :64], axis).formation_factor == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize("solver", [formation_factor, permeability])
@pytest.mark.parametrize("limits", [{"max_iterations": 2}, {"tolerance": 1e-12}])
def test_says_when_it_did_not_converge(solver, limits):
    with pytest.warns(Notice, match="along y did not converge"):
        result = solver(noise((9, 9, 9), 0.6), 1, **limits)
    assert not result.converged and result.residual > limits.get("tolerance", 1e-3)
    assert result.iterations <= limits.get("max_iterations", 999)


@pytest.mark.parametrize("solver", [formation_factor, permeability])
def test_refuses_bad_input(solver):
    image = np.ones((4, 4, 4), bool)
    for arguments, options, cause in [
        ((image * 255, 0), {}, "boolean"),
        ((image[0, 0], 0), {}, "shape"),
        ((image[:0], 0), {}, "shape"),
        ((image, 3), {}, "`axis=3` names no axis"),
        ((image, "w"), {}, "`axis='w'` names no axis"),
        ((Scan(image, mask=np.indices(image.shape)[0] > 0), 0), {}, "cannot honour the mask"),
        ((image, 0), {"tolerance": np.nan}, "tolerance"),
        ((image, 0), {"max_iterations": -1}, "`max_iterations=-1`"),
    ]:
        with pytest.raises(InputError, match=cause):
            solver(*arguments, **options)
    for transform in (jax.jit, jax.vmap):
        with pytest.raises(InputError, match="traced by jit"):
            transform(lambda image: solver(image, 0))(image)


@pytest.mark.long
@pytest.mark.parametrize("solver", [formation_factor, permeability])
def test_same_with_x64_and_progress_only_rises(solver):
    image, seen = noise((9, 9, 9), 0.6), []
    with jax.enable_x64(True):
        wide = solver(Scan(image), 2, progress=lambda stage, done: seen.append(done))
    assert wide == solver(image, 2)
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1)


def test_lowers_for_accelerators():
    system, guess = circuit(np.ones((24, 24, 24), bool), 0)
    assert len(system.inverse.levels) == 2

    def iterate(leaves, guess):
        rebuilt = jax.tree.unflatten(jax.tree.structure(system), leaves)
        return iteration.advance(MINRES, rebuilt, iteration.start(MINRES, rebuilt, guess), 1e-3, 5, 5).power

    assert_portable(iterate, jax.tree.leaves(system), guess)


@pytest.mark.parametrize("solver", [formation_factor, permeability])
def test_the_host_waits_three_times_for_an_iteration_whose_pauses_change_nothing(solver):
    image, results, waits = noise((9, 9, 9), 0.6), [], []
    for seconds in (1e9, 0):
        with paced(seconds), round_trips() as trips:
            results.append(solver(image, 1, tolerance=1e-5))
        waits.append(trips.at("iteration.py"))
        assert trips.count - waits[-1] <= 5  # for the set-up
    assert results[0] == results[1] and results[0].iterations > iteration._LEAST_STRETCH
    # For the true residual at the start and at the end, and for the steps between them.
    assert waits == [3, 2 + math.ceil(results[0].iterations / iteration._LEAST_STRETCH)]
