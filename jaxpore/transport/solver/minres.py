"""Preconditioned MINRES for a symmetric system, definite or not: a state, a pure step and a driver."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxpore.transport.solver.laplacian import Vector, dot

Scalar = Float[Array, ""]

_STEPS_BETWEEN_CHECKS = 10
_SET_UP_SHARE = 0.3  # of the time, roughly


class System(Protocol):
    """K x = b, as a pytree."""

    def apply(self, values: Vector) -> Vector:
        """K x."""

    def precondition(self, residual: Vector) -> Vector:
        """M r, for a positive definite M with M K near ±1."""

    def residual(self, values: Vector) -> Vector:
        """b − K x."""

    def power(self, values: Vector) -> Scalar:
        """The power that the solution dissipates, in a form whose error is second order in that of x."""


class Iterate(NamedTuple):
    """The solution so far, and the last two terms of each recurrence, older first.

    Attributes:
        solution: x.
        residual: ±sqrt(r · M r), as the recurrence tracks it.
        basis: Lanczos vectors, of unit length in the M norm.
        preconditioned: M times the newer of them.
        coupling: the off-diagonal entry between them.
        directions: search directions.
        cosines, sines: the Givens rotations that make the Lanczos matrix triangular.
        steps: how many were taken. The first only measures the true residual.
    """

    solution: Vector
    residual: Scalar
    basis: tuple[Vector, Vector]
    preconditioned: Vector
    coupling: Scalar
    directions: tuple[Vector, Vector]
    cosines: tuple[Scalar, Scalar]
    sines: tuple[Scalar, Scalar]
    steps: Array


@jax.jit
def start(system: System, guess: Vector) -> Iterate:
    """The state whose first step makes the residual of `guess` the first Lanczos vector.

    Leaving that to `step` means that the preconditioner is compiled once, not twice.
    """
    nothing, zero, one = jnp.zeros_like(guess), jnp.float32(0), jnp.float32(1)
    basis = (-system.residual(guess), nothing)
    return Iterate(
        guess, one, basis, nothing, one, (nothing, nothing), (one, one), (zero, zero), jnp.int32(0)
    )


def step(system: System, state: Iterate) -> Iterate:
    (older, newer), cosines, sines = state.basis, state.cosines, state.sines
    image = system.apply(state.preconditioned)
    diagonal = dot(image, state.preconditioned)
    vector = image - diagonal * newer - state.coupling * older
    preconditioned = system.precondition(vector)
    coupling = jnp.sqrt(jnp.abs(dot(vector, preconditioned)))

    # The new column of the Lanczos matrix, turned by the last two rotations and then by a new one.
    top, turned = sines[0] * state.coupling, cosines[0] * state.coupling
    middle = cosines[1] * turned + sines[1] * diagonal
    bottom = cosines[1] * diagonal - sines[1] * turned
    first = state.steps == 0
    scale = _reciprocal(jnp.hypot(bottom, coupling))
    cosine, sine = jnp.where(first, 1, scale * bottom), jnp.where(first, 0, scale * coupling)
    direction = scale * (state.preconditioned - top * state.directions[0] - middle * state.directions[1])
    return Iterate(
        solution=state.solution + cosine * state.residual * direction,
        residual=jnp.where(first, coupling, -sine * state.residual),
        basis=(newer, _reciprocal(coupling) * vector),
        preconditioned=_reciprocal(coupling) * preconditioned,
        coupling=coupling,
        directions=(state.directions[1], direction),
        cosines=(cosines[1], cosine),
        sines=(sines[1], sine),
        steps=state.steps + 1,
    )


def _reciprocal(value: Scalar) -> Scalar:
    return jnp.where(value > 0, 1 / value, 0)


@partial(jax.jit, donate_argnames="state")
def advance(system: System, state: Iterate, goal: float, steps: int) -> Iterate:
    """Step until the residual is at most `goal`, or `state.steps` is `steps`."""

    def unfinished(state: Iterate) -> Array:
        return (jnp.abs(state.residual) > goal) & (state.steps < steps)

    return jax.lax.while_loop(unfinished, partial(step, system), state)


_power = jax.jit(lambda system, values: system.power(values))


class Solution(NamedTuple):
    values: Vector
    power: float
    residual: float
    iterations: int


def solve(
    system: System, guess: Vector, tolerance: float, max_iterations: int, report: Callable[[float], None]
) -> Solution:
    """Iterate until the residual, sqrt(r · M r / power), is at most `tolerance`.

    r · M r is about the power of the error, so this measure means the same for any shape and any
    conductance. In float32 the recurrence drifts from the true residual; so the true one decides, and
    the iteration restarts from it for as long as that helps. `report` gets the share that is done.
    """
    iterations, best, done = 0, math.inf, _SET_UP_SHARE
    report(done)
    power = float(_power(system, guess))
    while True:
        state = advance(system, start(system, guess), 0.0, 1)
        residual = _relative(state, power)
        if residual <= tolerance or iterations >= max_iterations or not abs(float(state.residual)) < best / 2:
            report(1.0)
            return Solution(state.solution, power, residual, iterations)
        best = abs(float(state.residual))
        # Aim a little lower, so that the true residual passes too.
        while residual > 0.9 * tolerance and iterations < max_iterations:
            before = int(state.steps)
            allowed = min(_STEPS_BETWEEN_CHECKS, max_iterations - iterations)
            state = advance(system, state, 0.8 * tolerance * math.sqrt(max(power, 0.0)), before + allowed)
            iterations += int(state.steps) - before
            power = float(_power(system, state.solution))
            residual = _relative(state, power)
            if int(state.steps) == before:
                break
            if tolerance < residual < 1:
                done = max(done, _SET_UP_SHARE + (1 - _SET_UP_SHARE) * math.log(residual, tolerance))
                report(done)
        guess = state.solution
        del state


def _relative(state: Iterate, power: float) -> float:
    return abs(float(state.residual)) / math.sqrt(power) if power > 0 else math.inf
