"""Where a term looks: cells and patches, side by side in the image and scattered over the reference."""

import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int, PRNGKeyArray

from jaxpore.models.relaxed.images import Relaxed


def scattered_corners(shape: Sequence[int], size: int, count: int) -> Int[np.ndarray, "count ndim"]:
    """Corners that fill the image more evenly than random ones: multiples of powers of an irrational."""
    # The roots of x³ = x + 1 and x⁴ = x + 1, which are to 2-D and 3-D what the golden ratio is to a line.
    root = {2: 1.324717957244746, 3: 1.220744084605759}[len(shape)]
    shares = (0.5 + np.arange(count)[:, None] / root ** np.arange(1, len(shape) + 1)) % 1
    return (shares * (np.array(shape) - size + 1)).astype(np.int32)


def drawn_corners(key: PRNGKeyArray, shape: Sequence[int], size: int, count: int) -> Int[Array, "count ndim"]:
    """`scattered_corners`, shifted at random, so that every placement of a cell is as likely as any other."""
    room = np.array(shape, np.int32) - size + 1
    return (
        scattered_corners(shape, size, count) + jax.random.randint(key, room.shape, 0, room, jnp.int32)
    ) % room


def tiled_patches(key: PRNGKeyArray, image: Relaxed, size: int) -> Float[Array, "patches voxels"]:
    """The values in cubes side by side, shifted at random."""
    counts = [max((side + 1) // size - 1, 1) for side in image.shape]
    spare = np.array(image.shape, np.int32) - size * np.array(counts, np.int32)
    # Each phase is as likely as any other, or the walls would come to favour some slices.
    phase, more = jax.random.randint(key, (2, *spare.shape), 0, np.array([[size], [2]], np.int32), jnp.int32)
    shift = jnp.where(phase + size * more <= spare, phase + size * more, phase % (spare + 1))
    tiles = lax.dynamic_slice(image, shift, [size * count for count in counts])
    tiles = tiles.reshape([length for count in counts for length in (count, size)])
    return tiles.transpose(*range(0, tiles.ndim, 2), *range(1, tiles.ndim, 2)).reshape(math.prod(counts), -1)
