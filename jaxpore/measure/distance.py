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
    """The distance from the centre of each True voxel to the centre of the nearest False one.

    It is 0 on False voxels, and infinite if there is none within 32,000 voxels. What lies outside the
    image or its mask does not count as False, and outside the mask it is NaN. The work per voxel grows with
    the largest distance in its slice. Works inside `jit` and `vmap`.
    """
    return _distance(*on_device(image), switch(periodic, "periodic"))


@partial(jax.jit, static_argnames="periodic")
def _distance(pore: Pore, mask: Mask, periodic: bool) -> Float[Array, "*shape"]:
    squares = squared_distance(pore if mask is None else pore | ~mask, periodic)
    distances = jnp.where(squares < FAR**2, jnp.sqrt(squares.astype(jnp.float32)), jnp.inf)
    return distances if mask is None else jnp.where(mask, distances, jnp.nan)
