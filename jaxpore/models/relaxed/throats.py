"""Local percolation in a differentiable form.

A cell's bottleneck along an axis is the highest level at which the voxels at or above that level still
join its two faces: the lowest value on the best path. The cell percolates exactly when its bottleneck is
above one half. It is the value of one voxel, which is found without gradients and then takes the gradient.
"""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int, UInt16

from jaxpore.core.arguments import is_traced
from jaxpore.core.boxes import Shape
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image
from jaxpore.core.values import as_values
from jaxpore.measure.inputs import checked_cell_size
from jaxpore.measure.kernels.arrays import unfused
from jaxpore.measure.kernels.room import on_accelerator
from jaxpore.models.relaxed.floods import Around, around, flooded
from jaxpore.models.relaxed.images import as_relaxed

# The voxels flooded at once: few enough for a CPU's cache, or enough to fill an accelerator.
_CPU_BATCH, _ACCELERATOR_BATCH = 1 << 15, 1 << 24


def bottlenecks(
    image: Image, corners: Int[ArrayLike, "cells ndim"], cell_size: int
) -> Float[Array, "ndim cells"]:
    """Find the tightest place on the best path across each cell: local percolation with a gradient.

    A cell is a cube within the image. Over the paths that join two of its opposite faces,

        bottleneck = the highest, over the paths, of the lowest value on the path

    The cell percolates exactly when that is above one half. So on a binary image it is the paper's indicator
    Λ, as `measure.local_percolation` gives it, and on one from `soften` it says how wide the throat is. This
    form is jaxpore's own. The bottleneck is the value of one voxel, which takes the gradient.

    Values closer than 2⁻¹⁶ are not told apart, unless one half lies between them. Works inside jit, vmap and
    grad, with a static size.

    Args:
        image: a relaxed image [z, y, x] or [y, x], from 0 in matrix to 1 in pore, or a boolean one.
        corners: the lowest index of each cell along each axis, as whole numbers of shape (cells, ndim).
        cell_size: the side of a cell, in voxels.

    Returns:
        The bottlenecks from 0 to 1, as float32 of shape (ndim, cells), with a row for each axis.

    Examples:
        >>> from jaxpore.models import relaxed
        >>> channel = [[0.0, 0.0, 0.0], [1.0, 0.75, 1.0], [0.0, 0.0, 0.0]]  # along x, with a throat
        >>> relaxed.bottlenecks(channel, [[0, 0]], 3).tolist()
        [[0.0], [0.75]]

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section II C, defines Λ.
    """
    image = as_relaxed(image)
    cell_size = checked_cell_size(cell_size, image.shape)
    corners = _checked_corners(corners, image.shape, cell_size)
    levels = jnp.clip(jnp.ceil(lax.stop_gradient(image) * 65536) - 1, 0, 65535).astype(jnp.uint16)
    cell = (cell_size,) * image.ndim
    corners = jnp.clip(corners, 0, jnp.array(image.shape, jnp.int32) - cell_size)

    def locate(batch: Int[Array, "lanes ndim"]) -> Int[Array, "ndim lanes"]:
        cells = jax.vmap(lambda corner: lax.dynamic_slice(levels, corner, cell))(batch)
        walled = unfused(lambda: jnp.pad(cells, [(0, 0)] + [(0, 1)] * image.ndim))
        turned = jnp.concatenate([jnp.swapaxes(walled, 1, 1 + axis) for axis in range(image.ndim)])
        return _critical_voxel(turned).reshape(image.ndim, -1)

    voxels = _ACCELERATOR_BATCH if on_accelerator() else _CPU_BATCH
    lanes = min(len(corners), max(voxels // math.prod(cell), 1))
    batches = -(-len(corners) // lanes)
    lanes = -(-len(corners) // batches)
    padded = jnp.pad(corners, ((0, batches * lanes - len(corners)), (0, 0)), "edge")
    found = lax.map(locate, padded.reshape(batches, lanes, -1))
    found = jnp.moveaxis(found, 1, 0).reshape(image.ndim, -1)[:, : len(corners)]

    def value(axis: int) -> Float[Array, " cells"]:
        offsets = list(jnp.unravel_index(found[axis], (cell_size + 1,) * image.ndim))
        offsets[0], offsets[axis] = offsets[axis], offsets[0]
        return image[tuple(corner + offset for corner, offset in zip(corners.T, offsets, strict=True))]

    return jnp.stack([value(axis) for axis in range(image.ndim)])


def _checked_corners(corners: Any, shape: Shape, cell_size: int) -> Int[Array, "cells ndim"]:
    """Traced corners cannot be checked, and are moved into the image."""
    corners = as_values(corners, "corners")
    if corners.shape[1:] != (len(shape),) or not len(corners):
        raise InputError(
            f"{keyword('corners')} has the shape {corners.shape}. Give a row of {len(shape)} indices a cell."
        )
    if not is_traced(corners):
        given, last = np.asarray(corners), np.subtract(shape, cell_size)
        if not np.all((given >= 0) & (given <= last) & (given == np.round(given))):
            raise InputError(
                f"{keyword('corners')} puts a cell outside the image or between voxels. Give whole numbers "
                f"from 0 to {tuple(last.tolist())}."
            )
    return jnp.asarray(corners, jnp.int32)


def _critical_voxel(cells: UInt16[Array, "lanes *walled"]) -> Int[Array, " lanes"]:
    """The flat index of each lane's bottleneck along its first axis. Each axis ends in a wall of zeros.

    The flood finds the best level at which each voxel is joined to the entry face.
    """
    lanes, side = cells.shape[:2]
    strides = [side**axis for axis in range(cells.ndim - 1)]
    levels = unfused(cells.ravel)

    def advance(reached: Around) -> Array:
        return jnp.minimum(functools.reduce(jnp.maximum, reached), levels)

    def exit_level(reached: Array) -> Array:
        return reached.reshape(lanes, side, -1)[:, -2].max(axis=1, keepdims=True)

    def is_rising(before: Array, now: Array) -> Array:
        """A gain that stays below the level already found at the exit cannot raise it."""
        return (now.reshape(lanes, -1) > jnp.maximum(before.reshape(lanes, -1), exit_level(now))).any()

    entry = jnp.pad(jnp.zeros_like(cells).at[:, 0].set(cells[:, 0]).ravel(), strides[-1])
    reached = next(around(flooded(entry, strides, advance, is_rising), strides))
    level = exit_level(reached)
    critical = (levels.reshape(lanes, -1) == level) & (reached.reshape(lanes, -1) == level)
    index = lax.broadcasted_iota(jnp.int32, critical.shape, 1)
    inside = jnp.pad(jnp.ones((side - 1,) * len(strides), bool), (0, 1)).ravel()
    return jnp.where(critical & inside, index, 0).max(axis=1)
