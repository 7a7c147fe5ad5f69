"""The permeability of a relaxed image along its first axis, by MINRES without a step on the host."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxpore.transport.dense.brinkman import DRAG, Brinkman, Seepage, Streaming, Velocity, brinkman, seepage
from jaxpore.transport.dense.grid import face_shape, joined, widened
from jaxpore.transport.dense.opening import TOGETHER, opening_slope
from jaxpore.transport.dense.steady_state import Field, Headway, SteadyState, concluded, usable
from jaxpore.transport.solver import iteration
from jaxpore.transport.solver.iteration import Scalar, reciprocal
from jaxpore.transport.solver.minres import MINRES

# Solid is solved as if it had this share of pore, which gives it a pressure and so a gradient.
_LEAST_PORE = 1e-8
_MOST_RUNS = 8


@jax.jit
def solve_flow(
    image: Field, pressure: Field, velocity: tuple[Array, ...], tolerance: float, max_iterations: int
) -> tuple[Scalar, SteadyState, tuple[Field, Streaming]]:
    """k, the state, and what `permeability_slope` needs. It starts from the fields given, unless NaN."""
    valid, wall_less = jnp.all((image >= 0) & (image <= 1)), jnp.all(image == 1)
    pore = jnp.maximum(jnp.where(valid & ~wall_less, image, 0), _LEAST_PORE)
    # Rounding the pressures leaves at most this r · M r, and a sealed sample has too little power beside it.
    rounding = 0.1 * jnp.finfo(pore.dtype).eps ** 2 * pore.size
    system = seepage(brinkman(pore, pore), jnp.asarray(rounding / tolerance**2, pore.dtype))
    motion, headway = _restarted(
        system, _guess(system.equations, pressure, velocity), tolerance, max_iterations
    )
    # With the solid's drag doubled, the power is less by just what leaked through it.
    power = brinkman(pore, jnp.where(image == 0, pore / 2, pore)).power(*motion)
    value = jnp.where(wall_less, jnp.inf, jnp.maximum(power, 0) * _darcy_factor(pore))
    fields = motion[1].reshape(pore.shape) + 0.5, _unpacked(motion[0], pore)
    return *concluded(value, fields, headway, valid, tolerance), (image, motion)


@jax.jit
def permeability_slope(solution: tuple[Field, Streaming]) -> Field:
    image, motion = solution
    pore, solid = jnp.maximum(image, _LEAST_PORE), image == 0

    def power(pore: Field, dragging: Field) -> tuple[Scalar, Array]:
        equations = brinkman(pore, dragging)
        return equations.power(*motion) * _darcy_factor(pore), equations.areas

    (by_walls, by_drag), areas = jax.grad(power, (0, 1), has_aux=True)(pore, pore)
    # All the force on a face between pore and solid goes into the drag of the solid's half.
    forces = _unpacked(motion[0] * (DRAG / 2 / _LEAST_PORE), pore)
    slope = by_walls + jnp.where(solid, TOGETHER, 1) * by_drag
    return opening_slope(solid, slope, forces, _unpacked(areas, pore), 2 / DRAG * _darcy_factor(pore))


def _darcy_factor(pore: Field) -> float:
    """Under a unit drop of pressure the power equals the flow rate, and k is this times as much."""
    return len(pore) ** 2 / pore.size


def _unpacked(faces: Velocity, pore: Field) -> tuple[Array, ...]:
    along, *across = faces.reshape(-1, *face_shape(pore.shape, 0))
    return along, *(widened(part[:-1], normal, 0, 1) for normal, part in enumerate(across, 1))


def _guess(equations: Brinkman, pressure: Field, velocity: tuple[Array, ...]) -> Streaming:
    along, *across = velocity
    across = [
        widened(lax.slice_in_dim(part, 0, -1, axis=normal), 0, 0, 1) for normal, part in enumerate(across, 1)
    ]
    given = joined(along, *across)[None]
    linear = 0.5 - (lax.broadcasted_iota(pressure.dtype, pressure.shape, 0) + 0.5) / len(pressure)
    voxels = usable(pressure - 0.5, linear).reshape(1, -1)
    faces = usable(given, jnp.zeros_like(given))
    # Where solid has grown since, the old velocity would meet a huge drag. A step of Jacobi's stops it.
    friction, pushed = equations.friction, -equations.pressed(jnp.zeros_like(faces), voxels, 0.5)
    return friction.fold(lax.add, jnp.multiply, faces, pushed) * reciprocal(friction.diagonal()), voxels


def _restarted(
    system: Seepage, guess: Streaming, tolerance: float, max_iterations: int
) -> tuple[Streaming, Headway]:
    """Run MINRES afresh until a run takes no step, so that the true residual has the last word."""
    dtype = guess[1].dtype

    def promoted(part: Array) -> Array:
        return part.astype(dtype) if jnp.issubdtype(part.dtype, jnp.floating) else part

    def run(state: tuple[Streaming, Headway, Array]) -> tuple[Streaming, Headway, Array]:
        motion, (_, iterations), runs_left = state
        last = jnp.where(runs_left > 1, 1 + max_iterations - iterations, 1)
        search = iteration.advance(
            MINRES,
            system,
            jax.tree.map(promoted, iteration.start(MINRES, system, motion)),
            tolerance,
            last,
            last,
        )
        steps = search.iterate.steps - 1
        headway = Headway(jnp.abs(search.iterate.residual) / jnp.sqrt(search.power), iterations + steps)
        return search.iterate.solution, headway, jnp.where(steps > 0, runs_left - 1, 0)

    before = guess, Headway(jnp.zeros((), dtype), jnp.int32(0)), jnp.int32(_MOST_RUNS)
    return lax.while_loop(lambda state: state[2] > 0, run, before)[:2]
