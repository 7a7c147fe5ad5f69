"""The passages of a rock: how easy its best paths from face to face are, and which walls decide that.

The bottlenecks tell of one place on one path of a cell. These figures tell of the whole way, of every
pore, and of the largest scale. They are geometry alone: no current or flow is solved for.
"""

import functools
import itertools
import math
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.special import logit
from jaxtyping import Array, Bool, Float

from jaxpore.core.boxes import Shape
from jaxpore.models.relaxed.images import Relaxed, blur
from jaxpore.models.relaxed.levers import effects_of, lever
from jaxpore.models.relaxed.paths import ease

# In correlation lengths:
_BLOCK, _AREA_REACH, _PUSH_REACH = 1 / 3, 1 / 4, 0.4
_LARGEST_CELL = 128  # blocks
_LEAST_RADIUS = 0.2  # voxels


class Gauge(NamedTuple):
    """Paths are sought among blocks of `block` voxels a side, in cells of this many blocks."""

    length: float
    block: int
    cell: Shape

    @classmethod
    def of(cls, length: float, shape: Shape, reference_shape: Shape) -> Self:
        """The cells fill `shape`. They fit the reference too, as a larger cell has better paths."""
        block = max(round(_BLOCK * length), 1 + (length >= 2.5))
        room = np.minimum(reference_shape, _LARGEST_CELL * block)
        parts = np.ceil(np.divide(shape, room) - 0.1).clip(min=1)
        return cls(length, block, tuple(math.ceil(side / block) for side in shape / parts))

    def cells(self, blocks: Shape) -> tuple[Shape, np.ndarray]:
        """The shape and the corners of cells that cover so many blocks, or nearly."""
        cell = tuple(map(min, self.cell, blocks))
        rows = [
            np.linspace(0, side - size, math.ceil(side / size - 0.1))
            for side, size in zip(blocks, cell, strict=True)
        ]
        return cell, np.array(list(itertools.product(*rows)), np.int32)


class Passages(NamedTuple):
    """For each of the two tolls and each axis, in that order.

    Attributes:
        ease: the mean of `paths.ease` over the cells.
        pushes: on the blocks, a bias for flips that raises it.
        effects: see `levers.effects_of`.
    """

    ease: Float[Array, " figures"]
    pushes: Float[Array, "figures *blocks"]
    effects: Float[Array, "figures figures"]


def tolls_of(pore: Bool[Array, "*shape"], smooth: Relaxed, gauge: Gauge) -> Float[Array, "2 *blocks"]:
    """1 / the open share around a block, and 1 / r⁴ for its distance r from the wall (r³ in a section).

    `smooth` is `saddles.smoothed(pore)`. A block counts as its most open voxel, so thin throats stay open.
    """
    openness = blur(pore.astype(jnp.float32), _AREA_REACH * gauge.length)
    openness, level = (_by_block(jnp.where(pore, each, 0), lax.max, gauge) for each in (openness, smooth))
    radius = jnp.maximum(logit(jnp.minimum(level, 0.9999)) * (gauge.length / 3) + 1, _LEAST_RADIUS)
    return jnp.where(openness > 0, jnp.stack([1 / openness, radius ** -(pore.ndim + 1)]), jnp.inf)


def _by_block(values: Array, combine: Any, gauge: Gauge) -> Array:
    block = (gauge.block,) * values.ndim
    padded = jnp.pad(values, [(0, -side % gauge.block) for side in values.shape])
    return lax.reduce_window(padded, -jnp.inf if combine is lax.max else 0.0, combine, block, block, "VALID")


@functools.partial(jax.jit, static_argnames="gauge")
def passages(pore: Bool[Array, "*shape"], smooth: Relaxed, gauge: Gauge) -> Passages:
    tolls, pores = tolls_of(pore, smooth, gauge), _by_block(pore.astype(jnp.float32), lax.add, gauge)
    cell, corners = gauge.cells(pores.shape)

    def with_cell(tolls: Array, axis: int, parts: Array, corner: Array) -> tuple[Array, Array]:
        own = (lax.dynamic_slice(each, corner, cell).swapaxes(0, axis) for each in (tolls, pores))
        found, more = ease(*own)
        more = more.swapaxes(0, axis) + lax.dynamic_slice(parts, corner, cell)
        return lax.dynamic_update_slice(parts, more, corner), found

    def along_each_axis(tolls: Array) -> tuple[Array, Array, Array]:
        figures = []
        for axis in range(pore.ndim):
            parts, found = lax.scan(functools.partial(with_cell, tolls, axis), jnp.zeros_like(pores), corners)
            figures.append(
                (found.mean(), *lever(blur(parts, _PUSH_REACH * gauge.length / gauge.block), wall))
            )
        return jax.tree.map(lambda *each: jnp.stack(each), *figures)

    wall = ((pores > 0) & (pores < gauge.block**pore.ndim + (gauge.block == 1))).astype(jnp.float32)
    found, shares, pushes = map(jnp.concatenate, lax.map(along_each_axis, tolls))
    return Passages(found, pushes, effects_of(shares, pushes))


@functools.partial(jax.jit, static_argnames=("block", "shape"))
def widening(
    pushes: Float[Array, "figures *blocks"], forces: Float[Array, " figures"], block: int, shape: Shape
) -> Float[Array, "*shape"]:
    """The sum of the pushes, on the voxels."""
    bias = jnp.asarray(sum(force * push for force, push in zip(forces, pushes, strict=True)))
    for axis, side in enumerate(shape):
        bias = lax.slice_in_dim(jnp.repeat(bias, block, axis), 0, side, axis=axis)
    return bias
