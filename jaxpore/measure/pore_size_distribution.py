"""The pore size distribution, by the largest ball that covers each voxel."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxpore.core.feedback import InputError
from jaxpore.measure.distance import squared_distance
from jaxpore.measure.inputs import as_image


def pore_sizes(image: ArrayLike, radii: ArrayLike) -> Float[Array, " radii"]:
    """For each of the rising `radii`, the share of the pore that balls of that or a later radius cover.

    A ball of radius r is the voxels less than r from its centre. It must hold no matrix, but may reach
    out of the image. So the share is 1 at r = 1, and falls to 0 beyond the largest value of
    `distance_transform`. NaN without pore. Works inside `jit` and `vmap`, over the image.
    """
    pore, radii = as_image(image), np.asarray(radii, float)
    if radii.ndim != 1 or not np.all(np.diff(radii, prepend=0) > 0) or not np.all(radii <= 30_000):
        raise InputError("The radii must be a list that rises, from above 0 to at most 30,000 voxels.")
    # Squared distances are integers. The slack keeps √2 squared from rounding up to 3.
    return _covered_shares(pore, np.maximum(np.ceil(radii**2 - 1e-6), 1).astype(np.int32))


@jax.jit
def _covered_shares(pore: Bool[Array, "*shape"], squares: Int[Array, " radii"]) -> Float[Array, " radii"]:
    room = squared_distance(pore)

    def cover(covered: Array, square: Array) -> tuple[Array, Array]:
        limit = jnp.sqrt(square.astype(jnp.float32)).astype(jnp.int32) + 1
        covered |= squared_distance(room < square, limit=limit) < square
        return covered, covered.sum(dtype=jnp.int32)

    _, counts = lax.scan(cover, jnp.zeros_like(pore), squares, reverse=True)
    return counts.astype(jnp.float32) / pore.sum(dtype=jnp.int32).astype(jnp.float32)
