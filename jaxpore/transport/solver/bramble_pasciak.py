"""Conjugate gradients for Stokes' equations, after Bramble and Pasciak (1988): a state and a pure step.

The preconditioner is a block triangle: a cycle Â⁻¹ for the velocity, then Ŝ⁻¹ for the inflow that this
velocity leaves. That takes half the steps of MINRES, whose two blocks do not hear of each other. The system
is then symmetric in the product H = diag(A − Â, Ŝ), which needs neither Â nor Ŝ, as it is only ever applied
to what their inverses returned.

Scaling Â down until H is positive would give most of the gain away. So the residual does not fall in every
step, and nothing proves that it falls at all: what is still unsolved after many steps is left to MINRES.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxpore.transport.solver.iteration import Method, Scalar, combined, dot
from jaxpore.transport.solver.minres import MINRES
from jaxpore.transport.solver.staggered import Faces
from jaxpore.transport.solver.stokes import Motion, Stokes

_PRESSURE_WEIGHT = 2  # of Ŝ⁻¹, beyond the one that suits MINRES
# A square in H that is this small beside the residual's has cancelled, and the recurrence would stall on it.
_CANCELLED, _ESCAPE_STRIDE = 1e-3, 0.5
_PATIENCE = 100  # steps; sandstone takes 20


class Conjugates(NamedTuple):
    """The solution so far, and the direction in which it will move.

    Attributes:
        solution: x.
        residual: the size of `remainder`: √(r · M r), for the positive M that the triangle is a factor of.
        remainder: r = b − K x.
        smoothed: Â⁻¹ of its force.
        direction, image: d and K d.
        square: that of the preconditioned remainder, in H; or 0, to go on afresh after one plain step.
        steps: how many were taken. The first only measures the true residual.
    """

    solution: Motion
    residual: Scalar
    remainder: Motion
    smoothed: Faces
    direction: Motion
    image: Motion
    square: Scalar
    steps: Array


def begin(system: Stokes, guess: Motion) -> Conjugates:
    """The first step has a stride of −1, which makes `image` the remainder."""
    nothing, one = jax.tree.map(jnp.zeros_like, guess), jnp.float32(1)
    image = system.residual(guess)
    return Conjugates(guess, one, nothing, nothing.velocity, nothing, image, one, jnp.int32(0))


def step(system: Stokes, state: Conjugates) -> Conjugates:
    first, direction, image = state.steps == 0, state.direction, state.image
    response = system.velocity_for(image.velocity)
    curvature = dot(response - direction.velocity, image.velocity) - dot(direction.pressure, image.pressure)
    stride = jnp.select([first, state.square == 0], [-1, _ESCAPE_STRIDE], _ratio(state.square, curvature))
    remainder = combined((1, state.remainder), (-stride, image))
    velocity = state.smoothed - stride * response

    inflow = system.inflow(velocity)
    excess = inflow - remainder.pressure
    pressure = _PRESSURE_WEIGHT * system.pressure_for(excess)
    force = system.resistance(Motion(velocity, pressure))
    of_force = dot(velocity, remainder.velocity)
    square = dot(velocity, force) - of_force - dot(pressure, remainder.pressure)
    size = jnp.abs(of_force + dot(pressure, excess) / _PRESSURE_WEIGHT)
    square = jnp.where(jnp.abs(square) < _CANCELLED * size, 0, square)
    memory = jnp.where(first, 0, _ratio(square, state.square))
    return Conjugates(
        solution=combined((1, state.solution), (stride, direction)),
        residual=jnp.sqrt(size),
        remainder=remainder,
        smoothed=velocity,
        direction=combined((1, Motion(velocity, pressure)), (memory, direction)),
        image=combined((1, Motion(force, inflow)), (memory, image)),
        square=square,
        steps=state.steps + 1,
    )


def _ratio(top: Scalar, bottom: Scalar) -> Scalar:
    return jnp.where(bottom != 0, top / bottom, 0)


BRAMBLE_PASCIAK = Method(begin, step, MINRES, _PATIENCE)
