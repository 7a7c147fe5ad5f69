"""What every model checks first: its key and its box."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxpore.core.arguments import refuse_traced, whole_numbers
from jaxpore.core.axes import axis_names
from jaxpore.core.boxes import Shape
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.measure.correlation_formulas import first_crossing
from jaxpore.models.rounding import pore_count
from jaxpore.models.target import Target


def check_key(key: Any) -> None:
    if key_dimensions(key) != 0:
        raise InputError(
            f"{keyword('key')} is not one random key. Make one with `jax.random.key(seed)`; for several, use "
            "`jax.vmap` or `models.ensemble`."
        )


def key_dimensions(keys: Any) -> int | None:
    """0 for one key of either kind that JAX has, 1 for a row of them, and None for anything else."""
    if isinstance(keys, jax.Array) and jnp.issubdtype(keys.dtype, jax.dtypes.prng_key):
        return keys.ndim
    is_raw = isinstance(keys, jax.Array | np.ndarray) and keys.dtype == np.uint32
    return keys.ndim - 1 if is_raw and keys.shape[-1:] in ((2,), (4,)) else None


def checked_sides(shape: Sequence[int], least: int = 2, ndims: Collection[int] = (2, 3)) -> Shape:
    """`shape` as a tuple, if int32 can count its voxels."""
    sides: Shape = ()
    with suppress(InputError):
        sides = tuple(whole_numbers(shape, "shape", least))
    if len(sides) not in ndims:
        refuse_traced(shape, "shape")
        forms = " or ".join(
            f"({', '.join(axis_names(ndim).upper())})" for ndim in sorted(ndims, reverse=True)
        )
        raise InputError(f"{keyword('shape', shape)} is impossible. Give {forms}, each at least {least}.")
    if math.prod(sides) >= 2**31:
        raise InputError(f"{keyword('shape', sides)} has 2³¹ voxels or more. Choose a smaller box.")
    return sides


def checked_shape(shape: Sequence[int], porosity: float) -> Shape:
    """`shape` as a tuple, if a box of that shape can be built and can hold both phases."""
    sides = checked_sides(shape)
    if not 0 < pore_count(porosity, sides) < math.prod(sides):
        raise InputError(
            f"{keyword('shape', sides)} is too small for a porosity of {porosity:g}. Enlarge it."
        )
    return sides


def warn_if_box_is_small(target: Target, shape: tuple[int, ...]) -> None:
    """Issue a notice if G has not decayed within a quarter of the box, or within its own table."""
    rows = target.along_axes(len(shape))
    for name, side, length in zip(axis_names(len(shape)), shape, first_crossing(rows, 0.1), strict=True):
        if math.isnan(length):
            return notify(
                f"G along {name} is still above 0.1 at its last lag, {rows.shape[1] - 1} voxels, so the "
                "largest structures are unknown. Give a larger image or a longer table."
            )
        if 4 * length > side:
            return notify(
                f"the range of G along {name} (G = 0.1 at {length:.1f} voxels) is near the box's "
                f"side of {side}, so the sample will not be representative. "
                f"Use a side of at least {math.ceil(4 * length)}."
            )
    return None
