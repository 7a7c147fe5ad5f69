"""The patterns that flips aim at."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jaxpore.core.arguments import switch, whole_numbers
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, Pore, on_device
from jaxpore.measure.kernels.arrays import share, take
from jaxpore.measure.patterns import PATTERNS, SIDE, pattern_counts, planes

Counts = Int[Array, "planes spacings patterns"]

STRIDE = 5
"""Voxels so far apart share no window, unless its spacing is a multiple of that."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Patterns:
    """How often a rock shows each pattern of 4 × 4 voxels. A pytree whose spacings are static.

    Attributes:
        shares: for the planes zy, zx and yx, or for a section's one, and for each spacing. Bit
            4 · row + column of a pattern's number is set if that voxel is pore.
        spacings: the distances between a window's voxels.
    """

    shares: Float[Array, "planes spacings patterns"]
    spacings: tuple[int, ...] = field(metadata={"static": True})


def count_patterns(
    reference: Image, spacings: Sequence[int] = (1, 2, 4), *, periodic: bool = False
) -> Patterns:
    """The patterns of a scan or a section. A mask is honoured. Works inside jit and vmap.

    Args:
        reference: True for pore.
        spacings: 1 gives the roughness of the walls, and wider ones the wedges between grains. None may be
            a multiple of 5.
        periodic: let the windows wrap around.
    """
    pore, mask = on_device(reference, "reference")
    spacings = tuple(whole_numbers(spacings, "spacings", 1))
    if not spacings or any(spacing % STRIDE == 0 for spacing in spacings):
        raise InputError(
            f"{keyword('spacings', spacings)} is empty or has a multiple of {STRIDE}. "
            "Give others, as in 1, 2, 4."
        )
    counts = all_counts(pore, spacings, switch(periodic, "periodic"), mask)
    return Patterns(share(counts, jnp.maximum(counts.sum(-1, jnp.int32, keepdims=True), 1)), spacings)


def all_counts(pore: Pore, spacings: tuple[int, ...], periodic: bool, mask: Mask = None) -> Counts:
    if (SIDE - 1) * max(spacings) >= min(pore.shape):
        raise InputError(
            f"an image of shape {pore.shape} holds no window with a spacing of {max(spacings)}. Give sides "
            f"of at least {(SIDE - 1) * max(spacings) + 1}, or smaller {keyword('spacings')}."
        )
    return jnp.array(
        [
            [pattern_counts(pore, plane, spacing, periodic=periodic, mask=mask) for spacing in spacings]
            for plane in planes(pore.ndim)
        ]
    )


def shares_for(patterns: Patterns, ndim: int) -> Float[Array, "planes spacings patterns"]:
    """Between a section and a volume no direction carries over, so turns and mirror images count alike."""
    if len(patterns.shares) == len(planes(ndim)):
        return patterns.shares
    shares = pooled(patterns.shares.mean(axis=0))
    return jnp.broadcast_to(shares, (len(planes(ndim)), *shares.shape))


def pooled(shares: Float[Array, "spacings patterns"]) -> Float[Array, "spacings patterns"]:
    """For each pattern, the mean over its eight turns and mirror images."""
    grid = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    images = [np.rot90(each, turns).ravel() for each in (grid, grid.T) for turns in range(4)]
    bits = np.arange(PATTERNS)[:, None] >> grid.ravel() & 1
    numbers = jnp.asarray(bits @ (1 << np.array(images)).T, jnp.int32)
    return take(shares.T, numbers).mean(axis=1).T
