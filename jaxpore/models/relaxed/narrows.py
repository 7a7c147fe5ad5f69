"""The narrows of a rock: the throats that decide its cells, how wide they are, and where."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, PRNGKeyArray

from jaxpore.models.relaxed.images import Relaxed
from jaxpore.models.relaxed.saddles import spots
from jaxpore.models.relaxed.sampling import scattered_corners
from jaxpore.models.relaxed.sums import mean
from jaxpore.models.relaxed.throats import bottlenecks

_CELLS = (3.5, 7.0, 14.0)  # correlation lengths
_CLOSED = 0.45  # the level of the thinnest throat, once it is smoothed
_COVER, _MOST_VOXELS, _FEWEST_CELLS = 6.0, 8_000_000, 16
_REACH = 2.2  # voxels around a narrow


class Gauge(NamedTuple):
    """Narrows are sought among blocks of `block` voxels a side, in cells of `sizes` blocks."""

    block: int
    sizes: tuple[int, ...]

    @classmethod
    def of(cls, length: float, side: int) -> "Gauge":
        block = 2 if length >= 4 else 1
        return cls(block, tuple(sorted({round(min(cell * length, side / 2) / block) for cell in _CELLS})))


@functools.partial(jax.jit, static_argnames="gauge")
def narrows(
    key: PRNGKeyArray, pore: Bool[Array, "*shape"], smooth: Relaxed, gauge: Gauge
) -> tuple[Float[Array, "sizes ndim"], Bool[Array, "sizes ndim *blocks"]]:
    """For each size and axis, the mean of the `bottlenecks` of cells drawn at random, and where they are.

    `smooth` is `saddles.smoothed(pore)`. A block has the highest of its values, so thin throats stay open.
    """
    block = (gauge.block,) * pore.ndim
    levels = lax.reduce_window(jnp.where(pore, smooth, 0), -jnp.inf, lax.max, block, block, "SAME")

    def width(levels: Array, size: int) -> tuple[Array, Array]:
        count = max(int(min(_COVER * levels.size, _MOST_VOXELS) / size**pore.ndim), _FEWEST_CELLS)
        room = np.array(levels.shape, np.int32) - size + 1
        shift = jax.random.randint(key, room.shape, 0, room, jnp.int32)
        corners = (scattered_corners(levels.shape, size, count) + shift) % room
        widths = jax.vmap(mean)(jnp.maximum(bottlenecks(levels, corners, size) - _CLOSED, 0))
        return widths, widths

    slopes, widths = zip(
        *(jax.jacrev(width, has_aux=True)(levels, size) for size in gauge.sizes), strict=True
    )
    return jnp.stack(widths), jnp.stack(slopes) > 0


@functools.partial(jax.jit, static_argnames=("block", "shape"))
def widening(
    places: Bool[Array, "sizes ndim *blocks"],
    strengths: Float[Array, "sizes ndim"],
    block: int,
    shape: tuple[int, ...],
) -> Float[Array, "*shape"]:
    """A bias for flips, of these `strengths` at the narrows of each size and axis."""
    bias = jnp.zeros(places.shape[2:], jnp.float32)
    for by_axis, points in zip(strengths, places, strict=True):
        fields = [spots(each.astype(jnp.float32), _REACH / block) for each in points]
        # Where the narrows of several axes meet, the mean of their strengths acts.
        bias += sum(each * field for each, field in zip(by_axis, fields, strict=True)) / jnp.maximum(
            sum(fields), 1
        )
    for axis, side in enumerate(shape):
        bias = lax.slice_in_dim(jnp.repeat(bias, block, axis), 0, side, axis=axis)
    return bias
