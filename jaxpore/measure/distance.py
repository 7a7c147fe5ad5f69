"""The exact Euclidean distance transform."""

from functools import partial

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxpore.core.arguments import switch
from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, Pore, on_device
from jaxpore.measure.kernels.distances import FAR, squared_distance


def distance_transform(image: Image, *, periodic: bool = False) -> Float[Array, "*shape"]:
    """The distance from each pore voxel to the nearest voxel of matrix.

    It is the exact Euclidean distance between the centres of the two voxels,

        d(x) = the least |x − y| over all matrix voxels y

    What lies outside the image or its mask does not count as matrix. The work per voxel grows with the
    largest distance in its slice. Works inside `jit` and `vmap`.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Give `~pore` for the distances within the matrix.
        periodic: also measure through each face to its opposite.

    Returns:
        A float32 array of the image's shape, in voxels. It is 0 in the matrix, NaN outside the mask, and
        infinite if there is no matrix within 32,000 voxels.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> measure.distance_transform(slab)[0, 0, 3:9].tolist()
        [0.0, 1.0, 2.0, 2.0, 1.0, 0.0]
    """
    return _distance(*on_device(image), switch(periodic, "periodic"))


@partial(jax.jit, static_argnames="periodic")
def _distance(pore: Pore, mask: Mask, periodic: bool) -> Float[Array, "*shape"]:
    squares = squared_distance(pore if mask is None else pore | ~mask, periodic)
    distances = jnp.where(squares < FAR**2, jnp.sqrt(squares.astype(jnp.float32)), jnp.inf)
    return distances if mask is None else jnp.where(mask, distances, jnp.nan)
