"""The porosity of a sample, and of each of its slices."""

from functools import partial

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, Pore, on_device
from jaxpore.measure.kernels.arrays import share


def porosity(image: Image) -> Float[Array, ""]:
    """The porosity φ, which is the share of the sample's voxels that are pore.

        φ = pore voxels / all voxels

    Works inside `jit` and `vmap`.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the voxels inside a mask count.

    Returns:
        A float32 scalar from 0 to 1, dimensionless.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> float(measure.porosity(slab))
        0.25

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section II A.
    """
    return pore_share(*on_device(image))


def porosity_profile(image: Image, axis: Axis) -> Float[Array, " slices"]:
    """The porosity of each slice across an axis, which shows layers and trends.

    A slice's porosity is its pore voxels over all its voxels. Works inside `jit` and `vmap`, over the image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the voxels inside a mask count.
        axis: the direction in which the slices follow each other, as "z", "y" or "x", or as the number of the
            array's axis.

    Returns:
        A float32 array of shape (slices,), dimensionless. It is NaN for a slice that is wholly outside the
        mask.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> measure.porosity_profile(slab, "x")[2:10].tolist()
        [0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0]

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section II A, for the
        porosity.
    """
    pore, mask = on_device(image)
    kept = axis_index(axis, pore.ndim)
    return pore_share(pore, mask, tuple(other for other in range(pore.ndim) if other != kept))


@partial(jax.jit, static_argnames="axes")
def pore_share(pore: Pore, mask: Mask, axes: tuple[int, ...] | None = None) -> Float[Array, "..."]:
    counts = pore.sum(axes, dtype=jnp.int32)
    return share(counts, pore.size // counts.size if mask is None else mask.sum(axes, dtype=jnp.int32))
