"""The largest cube inside a phase, from which L* follows."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Int

from jaxpore.measure.kernels.runs import next_voxels, overlaps, pack


@jax.jit
def largest_cube(image: Bool[Array, "*shape"]) -> Int[Array, ""]:
    """The side of the largest cube of True."""

    def erode(state: tuple[Array, Array]) -> tuple[Array, Array]:
        side, corners = state  # the first voxels of the cubes of side + 1
        for axis in range(image.ndim - 1):
            corners = overlaps(corners, axis)
        return side + 1, corners & next_voxels(corners)

    def fits(state: tuple[Array, Array]) -> Array:
        return jnp.any(state[1])

    return lax.while_loop(fits, erode, (jnp.int32(0), pack(image)))[0]
