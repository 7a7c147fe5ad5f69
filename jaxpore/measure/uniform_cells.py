"""L*, from the largest cell that holds only one phase."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, Pore, on_device
from jaxpore.measure.kernels.cubes import largest_cube


def l_star(image: Image) -> Float[Array, ""]:
    """L*: the smallest cell size at which no cell is all matrix and none all pore; NaN if there is none.

    It is a whole number, which the other measures take as a cell size. Only cells wholly inside the mask
    count. Works inside `jit` and `vmap`.
    """
    return _l_star(*on_device(image))


@jax.jit
def _l_star(pore: Pore, mask: Mask) -> Float[Array, ""]:
    shortest = jnp.int32(min(pore.shape))

    matrix, largest_cell = (~pore, shortest) if mask is None else (mask & ~pore, largest_cube(mask))
    uniform = jnp.maximum(largest_cube(pore), largest_cube(matrix))
    return jnp.where(uniform < largest_cell, uniform.astype(jnp.float32) + 1, jnp.nan)
