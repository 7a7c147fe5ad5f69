"""The lineal path function and the chord length distribution."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from jaxpore.measure.inputs import as_image, check_axis
from jaxpore.measure.kernels.lines import run_histogram, segment_shares


def lineal_path(image: ArrayLike, axis: int, max_lag: int) -> Float[Array, " lags"]:
    """L(r) at r = 0 … `max_lag`: the share of the segments of r + 1 voxels along `axis` that are all pore.

    Only segments inside the image count, and L(0) = φ. Works inside `jit` and `vmap`, over the image.
    """
    pore = as_image(image)
    check_axis(pore.shape, axis, max_lag)
    return _lineal_path(run_histogram(jnp.moveaxis(pore, axis, 0)), pore.shape[axis], pore.size, max_lag)


def chord_lengths(image: ArrayLike, axis: int) -> Float[Array, " lengths"]:
    """The share of the pore chords along `axis` that have each length, from 0 to the image's side.

    A chord is a run of pore with matrix at both ends. Runs that a face cuts are left out, and since that
    happens more often to long ones, each chord weighs one over the number of places where it would fit.
    All NaN if there is no chord. Works inside `jit` and `vmap`, over the image.
    """
    pore = as_image(image)
    check_axis(pore.shape, axis)
    return _chord_lengths(run_histogram(jnp.moveaxis(pore, axis, 0)))


@partial(jax.jit, static_argnums=(1, 2, 3))
def _lineal_path(runs: Int[Array, "2 lengths"], side: int, size: int, max_lag: int) -> Float[Array, " lags"]:
    return segment_shares(runs[0] + runs[1], side, size, max_lag)


@jax.jit
def _chord_lengths(runs: Int[Array, "2 lengths"]) -> Float[Array, " lengths"]:
    side = runs.shape[1] - 1
    weights = runs[0] / np.maximum(side - 1 - np.arange(side + 1), 1).astype(np.float32)
    return weights / weights.sum()
