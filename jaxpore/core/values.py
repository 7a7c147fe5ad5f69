"""The checks of arrays that hold numbers, and not pore and matrix."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxpore.core.arguments import is_traced, refuse_traced
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.formatting import listed
from jaxpore.core.images import loaded, refuse_mask, wrapped


def as_values(values: Any, name: str, user: str = "this function") -> Any:
    """An array of real numbers or booleans, of any shape and without a mask."""
    scan = wrapped(values, name)
    array = loaded(scan.pore)
    if not any(jnp.issubdtype(array.dtype, kind) for kind in (jnp.bool_, jnp.integer, jnp.floating)):
        raise InputError(f"{keyword(name)} holds {array.dtype}. Give an array of real numbers.")
    refuse_mask(scan, user)
    return array


def host_values(values: Any, name: str, dtype: Any = None) -> np.ndarray:
    """`as_values` in NumPy, which a traced array cannot be."""
    array = as_values(values, name)
    refuse_traced(array, name)
    return np.asarray(array, dtype)


def check_range(values: Any, name: str, least: float, most: float, remedy: str) -> None:
    """Refuse NaN and values out of range, unless they are traced and so cannot be seen."""
    if is_traced(values) or not values.size:
        return
    with jax.ensure_compile_time_eval():
        low, high = float(values.min()), float(values.max())
    if not least <= low <= high <= most:
        found = "NaN" if np.isnan(low) else f"values from {low:g} to {high:g}"
        raise InputError(f"{keyword(name)} holds {found}. {remedy}")


def check_broadcast(**arrays: Any) -> None:
    """Refuse arrays, by their keywords, whose entries do not pair up."""
    try:
        np.broadcast_shapes(*map(np.shape, arrays.values()))
    except ValueError:
        shapes = listed([f"{keyword(name)} has the shape {np.shape(each)}" for name, each in arrays.items()])
        raise InputError(f"{shapes}. Give them one shape.") from None
