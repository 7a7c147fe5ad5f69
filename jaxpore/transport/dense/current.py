"""Kirchhoff's law on every voxel of a field of conductivities, along its first axis."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxpore.transport.dense.cycle import cycle
from jaxpore.transport.dense.grid import Nodal, inner, pairs, plain_grid, widened
from jaxpore.transport.dense.opening import TOGETHER, opening_slope
from jaxpore.transport.dense.steady_state import Field, Headway, SteadyState, concluded, usable
from jaxpore.transport.solver.iteration import Scalar, reciprocal
from jaxpore.transport.solver.laplacian import dot

# What insulates is solved as if it conducted a little, which gives it a potential and so a gradient.
# These are shares of the largest conductivity.
_FIRST_FLOOR = 1e-7
_SEALED = 1e-10
# And this is the floor's largest share of the result. The error is about its square.
_LEAK = 1e-3


class Potential(NamedTuple):
    """A potential as the sum of two floats. One alone cannot hold the drops within a good conductor.

    `floor` is the least conductivity of the field that it was solved for.
    """

    rounded: Field
    rest: Field
    floor: Scalar


def _in_series(first: Array, second: Array) -> Array:
    """The conductance of two half voxels: the harmonic mean."""
    return 2 * first * (second / jnp.maximum(first + second, 1e-30))


def _conductivity_at(field: Field, potential: Potential) -> Scalar:
    """Σ conductance · drop², per volume and squared gradient. The solution makes it least."""
    rounded, rest, _ = potential
    power = dot(2 * field[0], jnp.square(rounded[0] - 0.5 + rest[0]))
    power += dot(2 * field[-1], jnp.square(rounded[-1] + 0.5 + rest[-1]))
    for axis in range(field.ndim):
        drops = jnp.diff(rounded, axis=axis) + jnp.diff(rest, axis=axis)
        power += dot(_in_series(*pairs(field, axis)), jnp.square(drops))
    return power * (len(field) ** 2 / field.size)


@jax.jit
def conductivity_slope(solution: tuple[Field, Potential]) -> Field:
    """The derivative of `_conductivity_at`, at any scale. Written out, it is twice as fast as by `grad`."""
    field, (rounded, rest, floor) = solution
    least, factor = jnp.maximum(field, floor), 2 * len(field) ** 2 / field.size
    # An electrode is a voxel that has no resistance, and beyond the sides lie voxels that insulate.
    wide, wide_rest = jnp.pad(least, 1).at[0].set(1e30).at[-1].set(1e30), jnp.pad(rest, 1)
    wide_rounded = jnp.pad(rounded, 1).at[0].set(0.5).at[-1].set(-0.5)
    slope, drops = jnp.zeros_like(field), []
    for axis in range(field.ndim):
        faces = tuple(slice(None) if other == axis else slice(1, -1) for other in range(field.ndim))
        drops.append(jnp.diff(wide_rounded[faces], axis=axis) + jnp.diff(wide_rest[faces], axis=axis))
        behind, ahead = pairs(wide[faces], axis)
        for drop, other in zip(
            pairs(drops[-1], axis), (pairs(behind, axis)[0], pairs(ahead, axis)[1]), strict=True
        ):
            slope += factor * jnp.square(drop * other / (least + other))
    solid, areas = field == 0, [jnp.ones_like(drop) for drop in drops]
    return opening_slope(solid, jnp.where(solid, TOGETHER, 1) * slope, drops, areas, factor)


def _layered_potential(field: Field) -> Field:
    """From 1/2 to −1/2, as if each plane across the current were uniform. It is exact for layers."""
    resistances = 1 / jnp.maximum(field.mean(range(1, field.ndim), keepdims=True), _SEALED)
    behind = jnp.cumsum(resistances, axis=0) - resistances / 2
    return jnp.broadcast_to(0.5 - behind / resistances.sum(), field.shape)


@jax.jit
def solve_current(
    field: Field, start: Field, _: None, tolerance: float, max_iterations: int
) -> tuple[Scalar, SteadyState, tuple[Field, Potential]]:
    """σ, the state, and what `conductivity_slope` needs. `start` is a potential, or NaN."""
    valid, scale = jnp.all((field >= 0) & (field < jnp.inf)), field.max()
    shares = jnp.where(valid & (scale > 0), field / scale, 0)
    guess = usable(start - 0.5, _layered_potential(shares))
    potential, share, headway = _above_a_floor(shares, guess, tolerance, max_iterations)
    value, state = concluded(scale * share, (potential.rounded + 0.5, None), headway, valid, tolerance)
    return value, state, (shares, potential)


def _above_a_floor(
    field: Field, guess: Field, tolerance: float, max_iterations: int
) -> tuple[Potential, Scalar, Headway]:
    """The potential and the conductivity of `field`, whose largest value is 1.

    The floor is lowered, and the solve taken up again, if the sample conducts too little beside it.
    """

    def leaky(state: tuple[Potential, Scalar, Headway]) -> Array:
        potential, value, headway = state
        matters = (least < potential.floor) & (potential.floor > _LEAK * value) & (value > _SEALED)
        return jnp.isinf(potential.floor) | (matters & (headway.residual <= tolerance))

    def solve(state: tuple[Potential, Scalar, Headway]) -> tuple[Potential, Scalar, Headway]:
        potential, value, headway = state
        potential = potential._replace(floor=jnp.minimum(_FIRST_FLOOR, _LEAK / 10 * value))
        potential, headway = _conjugate_gradients(
            jnp.maximum(field, potential.floor), potential, headway.iterations, tolerance, max_iterations
        )
        return potential, _conductivity_at(field, potential), headway

    least, unknown = field.min(), jnp.full((), jnp.inf, field.dtype)
    first = Potential(guess, jnp.zeros_like(guess), unknown), unknown, Headway(unknown, jnp.int32(0))
    return lax.while_loop(leaky, solve, first)


class _Descent(NamedTuple):
    """The potential so far, the last direction p, and A p / (p · A p), which the next is made normal to."""

    rounded: Nodal
    rest: Nodal
    direction: Nodal
    image: Nodal
    headway: Headway


def _conjugate_gradients(
    field: Field, potential: Potential, iterations: Array, tolerance: float, max_iterations: int
) -> tuple[Potential, Headway]:
    """Each step starts from the true residual and lowers the power, so rounding cannot build up."""
    length, area = len(field), field[0].size
    inlet, outlet = 2 * field[:1], 2 * field[-1:]
    ground = widened(inlet, 0, 0, length - 1) + widened(outlet, 0, length - 1, 0)
    grid = plain_grid((ground, [_in_series(*pairs(field, axis)) for axis in range(field.ndim)]))
    inverse = cycle(grid)
    electrodes = jnp.repeat(jnp.zeros(length, field.dtype).at[0].add(0.5).at[-1].add(-0.5), area)[None]

    def step(state: _Descent) -> _Descent:
        rounded, rest, direction, image, headway = state
        fed = grid.ground * (electrodes - rounded)
        residual = grid.fold(lax.add, lambda bond, other: bond * (other - rounded), rounded, fed) - grid(rest)
        correction = inverse(residual)
        # The power is the work of the electrodes, less that of the currents which do not balance yet.
        work = inner(inlet, 0.5 - rounded[0, :area] - rest[0, :area])
        work += inner(outlet, 0.5 + rounded[0, -area:] + rest[0, -area:])
        error = jnp.sqrt(jnp.abs(inner(residual, correction) / (work / 2 - inner(rounded, residual))))

        direction = correction - inner(correction, image) * direction
        image = grid(direction)
        scale = reciprocal(inner(direction, image))
        move = rest + scale * inner(residual, direction) * direction
        moved = rounded + move
        headway = Headway(error, headway.iterations + 1)
        return _Descent(moved, move - (moved - rounded), direction, scale * image, headway)

    def unfinished(state: _Descent) -> Array:
        return (state.headway.residual > tolerance) & (state.headway.iterations < max_iterations)

    rounded, rest = potential.rounded.reshape(1, -1), potential.rest.reshape(1, -1)
    nothing, headway = jnp.zeros_like(rest), Headway(jnp.full((), jnp.inf, field.dtype), iterations)
    last = lax.while_loop(unfinished, step, _Descent(rounded, rest, nothing, nothing, headway))
    rounded, rest = last.rounded.reshape(field.shape), last.rest.reshape(field.shape)
    return Potential(rounded, rest, potential.floor), last.headway
