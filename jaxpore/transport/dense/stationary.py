"""The derivative of a quantity that a solution makes stationary, which needs no second solve."""

from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxpore.core.feedback import InputError
from jaxpore.transport.dense.steady_state import Field
from jaxpore.transport.solver.iteration import Scalar
from jaxpore.transport.solver.laplacian import dot


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def with_slope(slope: Callable[[Any], Field], field: Field, value: Scalar, solution: Any) -> Scalar:
    """`value`, whose gradient with respect to `field` is `slope(solution)`, or NaN unless it is finite."""
    return value


@with_slope.defjvp
def _change(slope: Callable[[Any], Field], primals: tuple, tangents: tuple) -> tuple[Scalar, Scalar]:
    field, value, solution = primals
    gradient = _final(field, jnp.where(jnp.isfinite(value), slope(solution), jnp.nan))
    return with_slope(slope, *primals), dot(gradient, tangents[0])


@jax.custom_jvp
def _final(field: Field, gradient: Field) -> Field:
    """The gradient holds the solution fixed, so its own derivative would be wrong."""
    return gradient


@_final.defjvp
def _refuse(primals: tuple, tangents: tuple) -> NoReturn:
    raise InputError(
        "an effective conductivity or permeability has no second derivative here. Take finite differences "
        "of its gradient."
    )


@jax.custom_jvp
def without_slope(field: Field, solution: Array) -> Array:
    """`solution`, whose derivative with respect to `field` is not known, and so is NaN rather than 0."""
    return solution


@without_slope.defjvp
def _unknown(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    return without_slope(*primals), jnp.broadcast_to(jnp.nan * tangents[0].sum(), primals[1].shape)
