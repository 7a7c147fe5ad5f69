"""The patterns that flips aim at."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jaxpore.core.arguments import is_traced, switch, whole_numbers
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
    """How often a rock shows each pattern of 4 × 4 voxels. It is a pytree whose spacings are static.

    Attributes:
        shares: the share of the windows with each pattern, as float32 of shape (planes, spacings, 65536). A
            volume has the planes zy, zx and yx, and a section has one. Bit 4 · row + column of a pattern's
            number is set if that voxel is pore.
        spacings: the distances between a window's points, in voxels.
    """

    shares: Float[Array, "planes spacings patterns"]
    spacings: tuple[int, ...] = field(metadata={"static": True})


def count_patterns(
    reference: Image, spacings: Sequence[int] = (1, 2, 4), *, periodic: bool = False
) -> Patterns:
    """Count how often a scan or a section shows each pattern of pore and matrix in a window of 4 × 4 points.

    The window is put at every place in every plane, and can show 2¹⁶ = 65,536 patterns. Each has the

        share = the windows with that pattern / all windows

    Works inside jit and vmap.

    Args:
        reference: a boolean scan [z, y, x] or section [y, x], True for pore. A mask is honoured.
        spacings: the distances between a window's points, in voxels. 1 gives the roughness of the walls, and
            wider ones the wedges between grains. None of them may be a multiple of 5, and each side of the
            image must exceed three times the widest.
        periodic: let the windows wrap around from one face to the opposite one.

    Returns:
        The `Patterns`, whose `shares` have the shape (planes, spacings, 65536), with 3 planes for a volume
        and 1 for a section. They add up to 1 along the last axis.

    Examples:
        >>> from skimage.data import binary_blobs
        >>> from jaxpore.models import flips
        >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
        >>> shares = flips.count_patterns(section, (1,)).shares
        >>> shares.shape, int(shares.argmax())  # the commonest window is all matrix
        ((1, 1, 65536), 0)
    """
    pore, mask = on_device(reference, "reference")
    spacings = tuple(whole_numbers(spacings, "spacings", 1))
    if not spacings or any(spacing % STRIDE == 0 for spacing in spacings):
        raise InputError(
            f"{keyword('spacings', spacings)} is empty or has a multiple of {STRIDE}. "
            "Give others, as in 1, 2, 4."
        )
    counts = all_counts(pore, spacings, switch(periodic, "periodic"), mask)
    windows = counts.sum(-1, jnp.int32, keepdims=True)
    if mask is not None and not is_traced(windows) and (empty := np.asarray(windows) == 0).any():
        spacing = min(itertools.compress(spacings, empty.any(axis=(0, 2))))
        raise InputError(
            f"the mask holds no window with a spacing of {spacing}. Give one with a part that is at least "
            f"{(SIDE - 1) * spacing + 1} voxels wide, or smaller {keyword('spacings')}."
        )
    return Patterns(share(counts, jnp.maximum(windows, 1)), spacings)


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
