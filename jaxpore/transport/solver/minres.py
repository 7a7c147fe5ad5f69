"""Preconditioned MINRES for a symmetric system, definite or not: a state and a pure step."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxpore.transport.solver.iteration import Method, Scalar, System, Unknowns, combined, dot, reciprocal


class Recurrence(NamedTuple):
    """The last two terms of a sequence: the newer, not scaled yet, and what it adds to the older.

    Both are renewed in place. If the newer took the place of the older, XLA would copy them both.
    """

    newer: Unknowns
    change: Unknowns

    def followed(
        self, scale: Scalar, source: tuple[Scalar, Unknowns], newer: Scalar, older: Scalar
    ) -> "Recurrence":
        """The newer term gets its `scale`, and the next is `source` less these multiples of the two."""
        change = combined(source, (-(newer + 1) * scale - older, self.newer), (older, self.change))
        return Recurrence(combined((scale, self.newer), (1, change)), change)


class Iterate(NamedTuple):
    """The solution so far, and the recurrences that improve it.

    Attributes:
        solution: x.
        residual: ±sqrt(r · M r), as the recurrence tracks it.
        basis: Lanczos vectors, scaled to unit length in the M norm.
        directions: search directions.
        pivot: the diagonal entry that the next rotation turns.
        cosine, sine: the last of the Givens rotations that make the Lanczos matrix triangular.
        steps: how many were taken. The first only measures the true residual.
    """

    solution: Unknowns
    residual: Scalar
    basis: Recurrence
    directions: Recurrence
    pivot: Scalar
    cosine: Scalar
    sine: Scalar
    steps: Array


def begin(system: System, guess: Unknowns) -> Iterate:
    """The first step makes the residual of `guess` the first Lanczos vector."""
    nothing, zero, one = jax.tree.map(jnp.zeros_like, guess), jnp.float32(0), jnp.float32(1)
    basis, directions = Recurrence(system.residual(guess), nothing), Recurrence(nothing, nothing)
    return Iterate(guess, one, basis, directions, zero, one, zero, jnp.int32(0))


def step(system: System, state: Iterate) -> Iterate:
    """It begins with M, so that M r need not be kept: a scan has few vectors to spare."""
    basis, directions = state.basis, state.directions
    preconditioned = system.precondition(basis.newer)
    length = jnp.sqrt(jnp.abs(dot(basis.newer, preconditioned)))
    first, norm, scale = state.steps == 0, reciprocal(length), reciprocal(jnp.hypot(state.pivot, length))
    cosine, sine = jnp.where(first, 1, scale * state.pivot), jnp.where(first, 0, scale * length)

    # The next column of the Lanczos matrix, turned by the last two rotations.
    image = system.apply(preconditioned)
    diagonal = dot(image, preconditioned) * norm * norm
    coupling = jnp.where(first, 0, length)
    top, turned = state.sine * coupling, state.cosine * coupling
    directions = directions.followed(scale, (norm, preconditioned), cosine * turned + sine * diagonal, top)
    stride = cosine * state.residual
    return Iterate(
        solution=combined((stride, directions.newer), (-stride, directions.change), (1, state.solution)),
        residual=jnp.where(first, length, -sine * state.residual),
        basis=basis.followed(norm, (norm, image), diagonal, coupling),
        directions=directions,
        pivot=cosine * diagonal - sine * turned,
        cosine=cosine,
        sine=sine,
        steps=state.steps + 1,
    )


MINRES = Method(begin, step)
