"""The lineal path function and the chord length distribution."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jaxpore.core.axes import Axis, axis_index
from jaxpore.core.boxes import Shape
from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, checked_lag, on_device
from jaxpore.measure.kernels.arrays import share
from jaxpore.measure.kernels.lines import run_histogram, segments
from jaxpore.measure.kernels.pairs import possible_pairs


def lineal_path(image: Image, axis: Axis, max_lag: int) -> Float[Array, " lags"]:
    """L(r) at r = 0 … `max_lag`: the share of the segments of r + 1 voxels along `axis` that are all pore.

    Only segments inside the sample count, and L(0) = φ. Works inside `jit` and `vmap`, over the image.
    """
    pore, mask = on_device(image)
    axis = axis_index(axis, pore.ndim)
    max_lag = checked_lag(max_lag, [pore.shape[axis]])
    return _lineal_path(run_histogram(pore, mask, axis), _places(pore.shape, mask, axis), max_lag)


def chord_lengths(image: Image, axis: Axis) -> Float[Array, " lengths"]:
    """The share of the pore chords along `axis` that have each length, from 0 to the image's side.

    A chord is a run of pore with matrix at both ends. Runs that a face or the mask cuts are left out, and
    since that happens more often to long ones, each chord weighs one over the number of places where it
    would fit. All NaN if there is no chord. Works inside `jit` and `vmap`, over the image.
    """
    pore, mask = on_device(image)
    axis = axis_index(axis, pore.ndim)
    return _chord_lengths(run_histogram(pore, mask, axis), _places(pore.shape, mask, axis))


def _places(shape: Shape, mask: Mask, axis: int) -> Any:
    """How many segments of r + 1 voxels fit into the sample, for each r below the side."""
    if mask is None:
        return possible_pairs(shape, None, axis, shape[axis] - 1)
    return segments(run_histogram(mask, None, axis).sum(axis=0, dtype=jnp.int32))


@partial(jax.jit, static_argnames="max_lag")
def _lineal_path(runs: Int[Array, "2 lengths"], places: Array, max_lag: int) -> Float[Array, " lags"]:
    return share(segments(runs[0] + runs[1]), places)[: max_lag + 1]


@jax.jit
def _chord_lengths(runs: Int[Array, "2 lengths"], places: Array) -> Float[Array, " lengths"]:
    # With the matrix at its ends, a chord of n voxels takes n + 2.
    weights = share(runs[0], jnp.maximum(jnp.pad(places[1:], (0, 2)), 1))
    return weights / weights.sum()
