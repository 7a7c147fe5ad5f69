"""The walls between known voxels and the layers of new ones beside them.

After the descent they meet the seam too squarely in one rock, and form ledges on it in another. The
patterns, which are pooled over the whole image, do not notice. So a push tilts them.
"""

import itertools
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int
from scipy.ndimage import convolve1d

from jaxpore.measure.kernels.arrays import DROP, counting
from jaxpore.models.relaxed.pushes import Bias, Damper

_LAYERS, _FAR = 8, 100
_GAIN, _HARDEST = 3.0, 24.0
# The forces fade with the depth, or the walls that are too many would pile up behind the last layer.
_FADING = np.float32(1 - np.arange(_LAYERS) / _LAYERS)
_LARGEST_GAP = 0.5  # in the logarithm; beyond it the force would overshoot
_FEW_WALLS = 30  # of fewer, the number is mostly chance

Depths = Int[Array, "facings *shape"]
"""Going up or down each axis: 0 in the last known voxel, 1, 2, ... in the new ones, and `_FAR` elsewhere."""


def wall_shares(pore: np.ndarray) -> Float[np.ndarray, " ndim"]:
    """Along each axis, the share of neighbours that differ."""
    return np.array([np.diff(pore, axis=axis).mean() for axis in range(pore.ndim)])


class SeamPush:
    """Toward as many walls from layer to layer as go with those within them, in a rock of these `shares`."""

    def __init__(self, known: Bool[Array, "*shape"], shares: np.ndarray, periodic: bool) -> None:
        self._depths, self._periodic = _depths(known, periodic), periodic
        others = shares.sum() - shares
        self._ratios = np.divide(shares, others, out=np.ones_like(shares), where=others > 0).repeat(2)
        self._forces, self._damped = np.zeros((2 * known.ndim, _LAYERS), np.float32), Damper()
        self._before: Array | None = None

    def __call__(self, pore: Bool[Array, "*shape"]) -> Bias:
        across, within = np.asarray(_walls(self._depths, pore, self._periodic), float)
        wanted = self._ratios[:, None] * (within[:, :-1] + within[:, 1:]) / 2
        gaps = np.log((wanted + _FEW_WALLS) / (across[:, 1:] + _FEW_WALLS)).clip(-_LARGEST_GAP, _LARGEST_GAP)
        # A wall hops from one layer to the next so readily that, at the full gain, the two would take turns.
        more = _GAIN * self._damped(convolve1d(gaps, [0.18, 0.64, 0.18], mode="nearest").astype(np.float32))
        self._forces = np.clip(_FADING * (self._forces + more), -_HARDEST, _HARDEST)
        # Both voxels of a pair may yield in one sweep, and swap back in the next. The mean of two calms that.
        before, self._before = pore if self._before is None else self._before, pore
        pores = pore.astype(jnp.int8) + before
        return _toward_walls(self._depths, pores - 1, self._forces, self._periodic)


def _facings(ndim: int) -> list[tuple[int, int]]:
    return list(itertools.product(range(ndim), (1, -1)))


def _next(values: Array, axis: int, sign: int, periodic: bool) -> Array:
    """Each voxel's neighbour in that direction. At a face it is the voxel itself."""
    margins = [(1, 1) if other == axis else (0, 0) for other in range(values.ndim)]
    padded = jnp.pad(values, margins, "wrap" if periodic else "edge")
    return lax.slice_in_dim(padded, 1 + sign, 1 + sign + values.shape[axis], axis=axis)


@partial(jax.jit, static_argnames="periodic")
def _depths(known: Bool[Array, "*shape"], periodic: bool) -> Depths:
    def going(axis: int, sign: int) -> Array:
        def deeper(_: Array, depths: Array) -> Array:
            return jnp.where(known, depths, jnp.minimum(_next(depths, axis, -sign, periodic) + 1, _FAR))

        last = jnp.where(known & ~_next(known, axis, sign, periodic), jnp.int8(0), jnp.int8(_FAR))
        return lax.fori_loop(jnp.int32(0), jnp.int32(_LAYERS), deeper, last)

    return jnp.stack([going(*facing) for facing in _facings(known.ndim)])


@partial(jax.jit, static_argnames="periodic")
def _walls(depths: Depths, pore: Bool[Array, "*shape"], periodic: bool) -> Int[Array, "2 facings depths"]:
    """Those between each layer and the one before it, and those within it."""
    ndim = pore.ndim
    walls = [(pore != _next(pore, axis, -sign, periodic)).astype(jnp.int16) for axis, sign in _facings(ndim)]
    every, tables = sum(walls[::2]), []
    for place, across in enumerate(walls):
        kinds = (2 * depths[place].astype(jnp.int16) + across) * ndim + every - walls[place - place % 2]
        tables.append(jnp.zeros((_LAYERS + 1) * 2 * ndim, jnp.int32).at[kinds.ravel()].add(1, **DROP))
    counts = jnp.stack(tables).reshape(len(walls), _LAYERS + 1, 2, ndim)
    return jnp.stack([counts[:, :, 1].sum(-1, jnp.int32), (counts * counting(ndim)).sum((2, 3), jnp.int32)])


@partial(jax.jit, static_argnames="periodic")
def _toward_walls(
    depths: Depths, phase: Int[Array, "*shape"], forces: Float[Array, "facings layers"], periodic: bool
) -> Bias:
    """A positive force makes two neighbours differ. `phase` is 1 in pore and −1 in matrix."""
    bias = jnp.zeros(phase.shape, jnp.float32)
    for (axis, sign), own, row in zip(_facings(phase.ndim), depths, forces, strict=True):
        for side in (-1, 1):
            other, its_phase = (_next(each, axis, side * sign, periodic) for each in (own, phase))
            force = row.at[jnp.minimum(own, other)].get(mode="fill", fill_value=0)
            bias -= jnp.where(other == own + side, its_phase * force, 0)
    return bias
