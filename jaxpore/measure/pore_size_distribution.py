"""The pore size distribution, by the largest ball that covers each voxel."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int

from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image
from jaxpore.core.values import host_values
from jaxpore.measure.inputs import Mask, Pore, on_device
from jaxpore.measure.kernels.arrays import share
from jaxpore.measure.kernels.distances import squared_distance

LARGEST_RADIUS = 30_000


def pore_sizes(image: Image, radii: ArrayLike) -> Float[Array, " radii"]:
    """The cumulative pore size distribution, by the largest ball in the pore that covers each voxel.

    A ball of radius r is the voxels less than r from its centre. It must hold no matrix, but may reach out of
    the sample. For each radius of the list,

        share(r) = pore voxels that balls of this or a later radius cover / all pore voxels

    So the share is 1 at r = 1, and falls to 0 beyond the largest value of `distance_transform`. No path to a
    face is asked for; `transport.drainage` does that. Works inside `jit` and `vmap`, over the image.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
        radii: a rising list of radii in voxels, above 0 and at most 30,000.

    Returns:
        A float32 array of shape (radii,), dimensionless. It is NaN without pore.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> measure.pore_sizes(slab, [1, 2, 3]).tolist()
        [1.0, 1.0, 0.0]

    References:
        The sizes are those of the largest covering ball, as in PoreSpy's `filters.local_thickness`.
    """
    pore, mask = on_device(image)
    radii = host_values(radii, "radii", float)
    if radii.ndim != 1 or not np.all(np.diff(radii, prepend=0) > 0) or not np.all(radii <= LARGEST_RADIUS):
        raise InputError(
            f"{keyword('radii')} cannot be used. Give a list that rises, from above 0 to {LARGEST_RADIUS:,}."
        )
    return _covered_shares(pore, mask, ball_squares(radii))


def ball_squares(radii: np.ndarray) -> np.ndarray:
    """The least whole squares whose roots reach the radii. A radius in float32 is compared in float32."""
    nearest = np.round(radii**2)
    roots = np.where(radii == radii.astype(np.float32), np.sqrt(nearest).astype(np.float32), np.sqrt(nearest))
    return (nearest + (roots < radii)).astype(np.int32)


@jax.jit
def ball_room(pore: Pore, mask: Mask) -> Int[Array, "*shape"]:
    """The squared radius of the largest ball around each voxel. The outside is no matrix, and no centre."""
    return squared_distance(pore) if mask is None else squared_distance(pore | ~mask) * mask


@jax.jit
def _covered_shares(pore: Pore, mask: Mask, squares: Int[Array, " radii"]) -> Float[Array, " radii"]:
    room = ball_room(pore, mask)

    def cover(covered: Array, square: Array) -> tuple[Array, Array]:
        limit = jnp.sqrt(square.astype(jnp.float32)).astype(jnp.int32) + 1
        covered |= squared_distance(room < square, limit=limit) < square
        return covered, (covered & pore).sum(dtype=jnp.int32)

    _, counts = lax.scan(cover, jnp.zeros_like(pore), squares, reverse=True)
    return share(counts, pore.sum(dtype=jnp.int32))
