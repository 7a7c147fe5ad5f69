"""The two-point correlation G, by FFT, and what is read off it."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from jaxpore.core.feedback import InputError
from jaxpore.measure.correlation_formulas import normalise
from jaxpore.measure.inputs import as_image
from jaxpore.measure.kernels.pairs import (
    fft_length,
    half_space,
    pairs_along_axis,
    pairs_at_offsets,
    pairs_inside,
    shell_means,
)
from jaxpore.measure.pore_fraction import porosity


def _check_reach(shape: tuple[int, ...], offset: Sequence[int]) -> None:
    if len(offset) != len(shape) or any(not 0 <= lag < side for lag, side in zip(offset, shape, strict=True)):
        raise InputError(
            f"No two voxels of an image of shape {shape} are {tuple(offset)} apart. "
            "Give one step for each axis, and a max_lag from 0 to less than the side."
        )


@partial(jax.jit, static_argnames=("reach", "periodic"))
def _pairs(pore: Bool[Array, "*shape"], reach: tuple[int, ...], periodic: bool) -> Float[Array, "*lengths"]:
    padded = [fft_length(side + lag) for side, lag in zip(pore.shape, reach, strict=True)]
    return pairs_at_offsets(pore, pore, pore.shape if periodic else padded)


def correlation(
    image: ArrayLike, direction: int | Sequence[int], max_lag: int, *, periodic: bool = False
) -> Float[Array, " lags"]:
    """G(r) = (S2(r) − φ²) / (φ(1 − φ)) at 0 … `max_lag` steps in one direction.

    `direction` is an axis, or a step such as (0, 1, -1). Only pairs inside the image count, unless it is
    `periodic`. An image of one phase gives NaN. Works inside `jit` and `vmap`, over the image.
    """
    pore = as_image(image)
    step = np.eye(pore.ndim, dtype=int)[direction] if np.ndim(direction) == 0 else np.asarray(direction)
    reach = tuple(int(lag) for lag in np.abs(step) * max_lag)
    _check_reach(pore.shape, reach)
    offsets = np.outer(step, np.arange(max_lag + 1))
    if np.abs(step).sum() == 1:
        pairs = pairs_along_axis(pore, axis=int(np.abs(step).argmax()), max_lag=max_lag, periodic=periodic)
    else:
        pairs = _pairs(pore, reach, periodic)[tuple(offsets)]
    inside = pairs_inside(pore.shape, list(offsets), periodic).astype(np.float32)
    return normalise(pairs.astype(jnp.float32) / inside, porosity(pore))


def axial_correlation(image: ArrayLike, max_lag: int, *, periodic: bool = False) -> Float[Array, "axes lags"]:
    """G along each axis. The mean over the axes is the paper's G. Works inside `jit` and `vmap`."""
    pore = as_image(image)
    return jnp.stack([correlation(pore, axis, max_lag, periodic=periodic) for axis in range(pore.ndim)])


@partial(jax.jit, static_argnames=("max_lag", "periodic"))
def _radial(pore: Bool[Array, "*shape"], max_lag: int, periodic: bool) -> Float[Array, " lags"]:
    reach = (max_lag,) * pore.ndim
    s2 = _pairs(pore, reach, periodic)
    for axis, lags in enumerate(half_space(reach)):
        inside = pairs_inside([pore.shape[axis]], [lags], periodic).astype(np.float32)
        s2 = jnp.take(s2, lags.ravel() % s2.shape[axis], axis, mode="clip") / inside
    return shell_means(normalise(s2, porosity(pore)), max_lag)


def radial_correlation(image: ArrayLike, max_lag: int, *, periodic: bool = False) -> Float[Array, " lags"]:
    """G averaged over all offsets whose length rounds to 0 … `max_lag`. Works inside `jit` and `vmap`."""
    pore = as_image(image)
    _check_reach(pore.shape, (max_lag,) * pore.ndim)
    return _radial(pore, max_lag, periodic)


def specific_surface(image: ArrayLike, *, periodic: bool = False) -> Float[Array, ""]:
    """S = −4φ(1 − φ)(G(1) − G(0)), per voxel; in a section too. Works inside `jit` and `vmap`."""
    pore = as_image(image)
    phi, (at_0, at_1) = porosity(pore), axial_correlation(pore, 1, periodic=periodic).mean(axis=0)
    return jnp.where(phi * (1 - phi) > 0, 4 * phi * (1 - phi) * (at_0 - at_1), 0)
