"""The look of a rock: how often each small pattern of voxels occurs."""

import itertools
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from jaxpore.core.feedback import InputError
from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, Pore, on_device
from jaxpore.measure.kernels.arrays import DROP, share, unfused

SIDE = 4
PATTERNS = 2 ** (SIDE * SIDE)


def pattern_distance(first: Image, second: Image) -> Float[Array, ""]:
    """How unlike two images look at the scale of a few voxels, from 0 to 1.

    The patterns are the 4 × 4 windows of all sections along the axes, but for those that are all pore or all
    matrix. If a pattern has the share a of the first image's windows and b of the second's, then

        distance = Σ |a − b| / 2

    over all patterns. This definition is our own. Works inside `jit` and `vmap`.

    Args:
        first, second: booleans of shape (z, y, x) or (y, x) with True for pore, NumPy masked arrays or
            `Scan`s. They may differ in shape, and one may be a section. Only the windows wholly inside a mask
            count.

    Returns:
        A float32 scalar, dimensionless. It is 0 for equal shares, 1 if no pattern occurs in both, and NaN if
        an image has no window with both phases.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> slab = np.zeros((16, 16, 16), bool)
        >>> slab[:, :, 4:8] = True  # a layer of pore, 4 voxels thick
        >>> float(measure.pattern_distance(slab, slab[:, :, ::-1]))  # the same layer in another place
        0.0
        >>> round(float(measure.pattern_distance(slab, slab.T)), 3)  # a layer across z
        1.0
    """
    shares = _shares(*on_device(first, "first")), _shares(*on_device(second, "second"))
    return jnp.abs(shares[0] - shares[1]).sum() / 2


@jax.jit
def _shares(pore: Pore, mask: Mask) -> Float[Array, " patterns"]:
    fitting = [plane for plane in planes(pore.ndim) if min(pore.shape[axis] for axis in plane) >= SIDE]
    if not fitting:
        raise InputError(f"an image of shape {pore.shape} holds no window of 4 × 4. Give a larger one.")
    counts = sum(pattern_counts(pore, plane, mask=mask)[1:-1].astype(jnp.float32) for plane in fitting)
    return share(counts, jnp.sum(counts))


def planes(ndim: int) -> list[tuple[int, int]]:
    """The axes of the rows and of the columns, for each direction of a section."""
    return list(itertools.combinations(range(ndim), 2))


@partial(jax.jit, static_argnames=("plane", "spacing", "periodic"))
def pattern_counts(
    pore: Pore, plane: tuple[int, int], spacing: int = 1, *, periodic: bool = False, mask: Mask = None
) -> Int[Array, " patterns"]:
    """Over the windows in that `plane`, with voxels `spacing` apart, that lie wholly in the sample.

    Bit 4 · row + column of a pattern's number is set if that voxel is pore.
    """

    def joined(bits: Array, axis: int, width: int) -> Array:
        def onward(by: int) -> Array:
            if periodic:
                return jnp.roll(bits, -by, axis)
            return lax.slice_in_dim(bits, by, by + pore.shape[axis] - (SIDE - 1) * spacing, axis=axis)

        return sum((onward(steps * spacing) << steps * width for steps in range(1, SIDE)), onward(0))

    def numbers(voxels: Array) -> Array:
        return joined(unfused(lambda: joined(voxels.astype(jnp.uint16), plane[1], 1)), plane[0], SIDE)

    inside = np.int32(1) if mask is None else (numbers(mask) == PATTERNS - 1).astype(jnp.int32)
    return jnp.zeros(PATTERNS, jnp.int32).at[numbers(pore).astype(jnp.int32)].add(inside, **DROP)
