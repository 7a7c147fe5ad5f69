"""L*, from the largest cell that holds only one phase."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, Pore, on_device
from jaxpore.measure.kernels.cubes import largest_cube


def l_star(image: Image) -> Float[Array, ""]:
    """The length L*, which is the smallest cell size at which every cell holds both pore and matrix.

    A cell is a cube of side L that lies wholly inside the image. If μ(φ, L) is the share of the cells that
    have the porosity φ, then

        L* = the least L with μ(0, L) = μ(1, L) = 0

    That is one more than the side of the largest cube of a single phase. Works inside `jit` and `vmap`.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the cells that are wholly inside a mask count.

    Returns:
        A float32 scalar, in voxels. It is a whole number, which the other measures take as a cell size, or
        NaN if there is no such size.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> float(measure.l_star(slab))  # the matrix behind the layer is 8 voxels thick
        9.0

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, equation 2.15.
    """
    return _l_star(*on_device(image))


@jax.jit
def _l_star(pore: Pore, mask: Mask) -> Float[Array, ""]:
    shortest = jnp.int32(min(pore.shape))

    matrix, largest_cell = (~pore, shortest) if mask is None else (mask & ~pore, largest_cube(mask))
    uniform = jnp.maximum(largest_cube(pore), largest_cube(matrix))
    return jnp.where(uniform < largest_cell, uniform.astype(jnp.float32) + 1, jnp.nan)
