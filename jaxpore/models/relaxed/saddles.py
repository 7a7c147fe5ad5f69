"""Where an image has its throats: at the saddles of the distance from the wall.

As the level falls, the part of a relaxed image above it gains a piece at each peak, and closes a loop or
joins two pieces at each saddle. So these are where its Euler characteristic χ changes.
"""

import functools
import itertools
import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxpore.measure.kernels.arrays import unfused
from jaxpore.models.relaxed.images import Relaxed, blur, soften
from jaxpore.models.relaxed.sums import mean, total

_SMOOTHING = 0.8  # voxels
_REACH = 2.0  # voxels around a saddle
_LOWEST = 0.4  # level of an open throat: smoothing takes the thinnest below one half
_WIDE = 0.52, 0.72  # levels, which are 0.03 and 0.3 correlation lengths from the wall


def euler_changes(image: Relaxed) -> Int[Array, "*inner"]:
    """What each inner voxel adds to χ when the level falls past it: 1 at a peak, −1 at a throat, mostly 0.

    It brings itself, and those pairs, squares and cubes whose other voxels are all higher.
    """
    middle = (0,) * image.ndim

    def at(offset: tuple[int, ...]) -> Relaxed:
        return lax.slice(image, np.add(offset, 1).tolist(), (np.add(image.shape, offset) - 1).tolist())

    own = at(middle)
    brought, change = {middle: jnp.ones(own.shape, bool)}, jnp.ones(own.shape, jnp.int8)
    for corner in sorted(itertools.product((-1, 0, 1), repeat=image.ndim), key=np.count_nonzero)[1:]:
        brought[corner] = at(corner) > own if corner > middle else at(corner) >= own  # ties go by place
        for axis in np.flatnonzero(corner):
            brought[corner] &= brought[(*corner[:axis], 0, *corner[axis + 1 :])]
        change += (-1) ** int(np.count_nonzero(corner)) * brought[corner].astype(jnp.int8)
    return change


@functools.partial(jax.jit, static_argnames="periodic")
def smoothed(pore: Bool[Array, "*shape"], width: float, periodic: bool = False) -> Relaxed:
    """`soften`, without the peaks and saddles that are only roughness."""
    return blur(soften(pore, width, periodic=periodic), _SMOOTHING, periodic)


@functools.partial(jax.jit, static_argnames="periodic")
def near_throats(smooth: Relaxed, periodic: bool = False) -> Float[Array, "*shape"]:
    """From 1 in an open throat of a `smoothed` image to 0 a few voxels away.

    A peak and a saddle side by side, as along a ridge that runs aslant, cancel.
    """
    changes = unfused(euler_changes, jnp.pad(smooth, 1, "wrap") if periodic else smooth)
    saddles = jnp.where(smooth >= _LOWEST, -jnp.pad(changes, int(not periodic)), 0).astype(jnp.float32)
    return _spots(saddles, _REACH, periodic)


@jax.jit
def wide_loops(smooth: Relaxed) -> Float[Array, ""]:
    """Per voxel, −χ of a `smoothed` image as a mean over the `_WIDE` levels. Wide throats add to it."""
    inner = smooth[(slice(1, -1),) * smooth.ndim]
    low, high = _WIDE
    return -mean(unfused(euler_changes, smooth) * jnp.clip((inner - low) / (high - low), 0, 1))


def throat_count(throats: Float[Array, "*shape"]) -> float:
    """Roughly how many there are, from what `near_throats` returns."""
    return float(total(throats)) / _spot_volume(_REACH, throats.ndim)


def _spot_volume(reach: float, ndim: int) -> float:
    return (2 * math.pi * reach**2) ** (ndim / 2)


def _spots(points: Float[Array, "*shape"], reach: float, periodic: bool) -> Float[Array, "*shape"]:
    """A Gaussian of height 1 around each point of value 1. Their sum is cut to [0, 1]."""
    return jnp.clip(blur(points, reach, periodic) * _spot_volume(reach, points.ndim), 0, 1)
