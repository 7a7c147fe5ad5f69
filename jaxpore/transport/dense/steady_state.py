"""What a solve starts from, and what it hands back."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxpore.transport.solver.iteration import Scalar

Field = Float[Array, "*shape"]


class SteadyState(NamedTuple):
    """The solution behind an effective conductivity or permeability, and how the solve ended.

    Its fields are JAX arrays, and have no derivative: `grad` of one is NaN.

    Attributes:
        potential: of each voxel, or its pressure, in the image's shape. It is 1 at the inlet and 0 at the
            outlet.
        velocity: None for conduction. For flow, an array for each axis, for those pressures, unit viscosity
            and lengths in voxels. `velocity[i]` lies on the faces across axis i, so it is one longer than the
            image along that axis.
        residual: a scalar, the estimated relative error of the solution in the energy norm. That of the value
            is about its square. It is NaN if the field was out of range.
        converged: a boolean scalar, True if the residual met the tolerance. If not, the value is NaN.
        iterations: an integer scalar, the number that the solve took.
    """

    potential: Field
    velocity: tuple[Float[Array, "..."], ...] | None
    residual: Scalar
    converged: Bool[Array, ""]
    iterations: Int[Array, ""]


class Headway(NamedTuple):
    """How far a solve is: sqrt(r · M r / power), and the steps that it has taken."""

    residual: Scalar
    iterations: Int[Array, ""]


def usable(given: Array, default: Array) -> Array:
    """The start that was given, unless it holds NaN, which would spoil every solve after it."""
    return jnp.where(jnp.isfinite(given).all(), given, default)


def concluded(
    value: Scalar, fields: tuple[Field, Any], headway: Headway, valid: Array, tolerance: float
) -> tuple[Scalar, SteadyState]:
    """The value, which is NaN unless it can be trusted, and the state with these potential and velocity."""
    fields, residual = jax.tree.map(lambda part: jnp.where(valid, part, jnp.nan), (fields, headway.residual))
    converged = residual <= tolerance
    state = SteadyState(fields[0], fields[1], residual, converged, headway.iterations)
    return jnp.where(converged, value, jnp.nan), state
