"""Conductivity and permeability as pure functions of a field, for `jit`, `vmap` and `grad`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from jaxpore.core.arguments import of_type, switch
from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image, check_dimensions
from jaxpore.core.values import as_values, check_range
from jaxpore.transport.dense.creeping_flow import permeability_slope, solve_flow
from jaxpore.transport.dense.current import conductivity_slope, solve_current
from jaxpore.transport.dense.grid import face_shape
from jaxpore.transport.dense.stationary import with_slope, without_slope
from jaxpore.transport.dense.steady_state import Field, SteadyState
from jaxpore.transport.problem import checked_limits

# The entries of the coarse grids are numbered in int32.
MOST_VOXELS = 2**27


def effective_conductivity(
    conductivity: Image,
    axis: Axis,
    *,
    start: SteadyState | None = None,
    return_state: bool = False,
    tolerance: float = 1e-3,
    max_iterations: int = 1000,
) -> Any:
    """The conductivity of the uniform sample that would carry the same current, with a gradient.

    For a unit drop of the potential u over the length L of the volume V,

        σ = L² / V · min over u of Σ g (Δu)²

    The sum runs over the bonds between neighbours, and a bond's g is the harmonic mean of its two voxels. The
    boundaries are those of `formation_factor`, so a binary image gives 1/F.

    It works inside `jit`, `vmap` and `grad`. The gradient is that of the sum at fixed u, and takes no second
    solve; a second derivative is refused. At a voxel that is exactly 0 the gradient is our own choice, and
    tells, in the main, what opening that voxel alone would gain.

    Args:
        conductivity: of each voxel, 0 or more and in any unit, of shape (z, y, x) or (y, x) and at most 2²⁷
            voxels. True counts as 1. A mask is refused.
        axis: the direction of the current, as a letter or a number. It is static.
        start: the state of an earlier call along this axis. On a similar field it saves iterations.
        return_state: return the pair of σ and its `SteadyState`, as `has_aux` of `jax.grad` takes it.
        tolerance: the residual to reach. The default gives σ to five digits, and its gradient to two.
        max_iterations: give up after so many.

    Returns:
        σ as a scalar in the unit of `conductivity`, in float32 unless the field is in float64 and JAX has
        that on. It is NaN, and so is its gradient, if the solve did not converge, or if a traced field holds
        a value that is negative or not finite.

    Examples:
        >>> import jax
        >>> import numpy as np
        >>> from jaxpore import transport
        >>> layers = np.ones((16, 16), np.float32)
        >>> layers[8:] = 3  # two layers in series have their harmonic mean
        >>> value, slope = jax.value_and_grad(transport.effective_conductivity)(layers, "y")
        >>> round(float(value), 3), slope.shape
        (1.5, (16, 16))
    """
    field = _as_field(conductivity, "conductivity", None, "Give finite values of 0 or more.")
    first = _checked_start(start, field, flows=False)
    return _effective(
        solve_current, conductivity_slope, field, axis, first, return_state, tolerance, max_iterations
    )


def effective_permeability(
    relaxed_image: Image,
    axis: Axis,
    *,
    start: SteadyState | None = None,
    return_state: bool = False,
    tolerance: float = 1e-3,
    max_iterations: int = 1000,
) -> Any:
    """The permeability of an image whose voxels may be partly pore, with a gradient.

    With the boundaries of `permeability`, it solves for the velocity u and the pressure P in

        ∇²u − (α + w) u = a ∇P   and   ∇ · a u = 0

    The drag α = 4 (1 − p) / p of a voxel with the value p stops the flow in the solid. The areas a and the
    friction w are those that `permeability` gives the faces beside a wall, so a binary image gives its k.
    These terms are our own, as a path between binary images, and are no model of microporosity.

    It works inside `jit`, `vmap` and `grad`. The gradient is that of the dissipated power at fixed u and P,
    and takes no second solve; a second derivative is refused. In solid it is chosen as for
    `effective_conductivity`.

    Args:
        relaxed_image: from 0 in solid to 1 in pore, of shape (z, y, x) or (y, x) and at most 2²⁷ voxels. True
            counts as 1. A mask is refused.
        axis: the direction of the flow, as a letter or a number. It is static.
        start: the state of an earlier call along this axis. On a similar image it saves iterations.
        return_state: return the pair of k and its `SteadyState`, as `has_aux` of `jax.grad` takes it.
        tolerance: the residual to reach. The default gives k to five digits, and its gradient to two.
        max_iterations: give up after so many.

    Returns:
        k as a scalar in voxel², in float32 unless the image is in float64 and JAX has that on. It is NaN, and
        so is its gradient, if the solve did not converge, or if a traced image holds a value that is not from
        0 to 1. Without any solid it is infinite, and has no gradient either.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import transport
        >>> slit = np.zeros((16, 16), np.float32)
        >>> slit[:, 4:12] = 1  # a slit of width h = 8, with φ = 1/2
        >>> round(float(transport.effective_permeability(slit, "y")), 2)  # k = φh² / 12
        2.67
    """
    remedy = "Give values from 0 in solid to 1 in pore, or booleans, such as `image == 0`."
    field = _as_field(relaxed_image, "relaxed_image", 1, remedy)
    first = _checked_start(start, field, flows=True)
    return _effective(
        solve_flow, permeability_slope, field, axis, first, return_state, tolerance, max_iterations
    )


def _effective(
    solve: Callable,
    slope: Callable,
    field: Field,
    axis: Axis,
    start: tuple[Field, Any],
    return_state: bool,
    tolerance: float,
    max_iterations: int,
) -> Any:
    """The solvers know only the first axis and see no derivative, so one compilation serves many calls."""
    axis, return_state = axis_index(axis, field.ndim), switch(return_state, "return_state")
    tolerance, max_iterations = checked_limits(tolerance, max_iterations)
    field = jnp.swapaxes(field, 0, axis)
    fixed, start = lax.stop_gradient((field, _turned(*start, axis)))
    value, state, solution = solve(fixed, *start, tolerance, min(max_iterations, 2**30))
    value = with_slope(slope, field, value, solution)
    if not return_state:
        return value
    potential, velocity = jax.tree.map(
        partial(without_slope, field), _turned(state.potential, state.velocity, axis)
    )
    return value, state._replace(potential=potential, velocity=velocity)


def _as_field(image: Image, name: str, most: float | None, remedy: str) -> Field:
    """In float32, unless it comes in float64 and JAX has that on."""
    values = as_values(image, name, "transport")
    check_dimensions(values.shape, name)
    if values.size > MOST_VOXELS:
        raise InputError(f"{keyword(name)} has more than 2²⁷ voxels. Crop it, or use the direct solvers.")
    dtype = jax.dtypes.canonicalize_dtype("float64" if values.dtype == "float64" else "float32")
    check_range(values, name, 0, most or float(jnp.finfo(dtype).max), remedy)
    return jnp.asarray(values, dtype)


def _checked_start(start: SteadyState | None, field: Field, *, flows: bool) -> tuple[Field, Any]:
    """The potential and the velocity. Without a start they are NaN, for which the solvers have their own."""
    shapes = [field.shape, *(face_shape(field.shape, normal) for normal in range(field.ndim) if flows)]
    if start is None:
        parts = [jnp.full(shape, jnp.nan, field.dtype) for shape in shapes]
    else:
        wanted = f"the state that this function returns with {keyword('return_state', True)}"
        of_type(start, "start", SteadyState, wanted)
        parts = [jnp.asarray(part, field.dtype) for part in jax.tree.leaves(start[:2])]
        if [part.shape for part in parts] != shapes:
            raise InputError(
                f"{keyword('start')} comes from another problem. Give {wanted}, for the shape {field.shape}."
            )
    return parts[0], tuple(parts[1:]) if flows else None


def _turned(potential: Field, velocity: Any, axis: int) -> tuple[Field, Any]:
    """With `axis` and the first swapped."""
    if velocity is not None:
        order = [{0: axis, axis: 0}.get(normal, normal) for normal in range(potential.ndim)]
        velocity = tuple(jnp.swapaxes(velocity[normal], 0, axis) for normal in order)
    return jnp.swapaxes(potential, 0, axis), velocity
