"""Differentiable descriptors that equal those of `jaxpore.measure` on a binary image."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float
from scipy.fft import next_fast_len

from jaxpore.core.feedback import InputError
from jaxpore.measure import window_sums
from jaxpore.models.relaxed.images import as_relaxed


class Moments(NamedTuple):
    """The mean, variance and skewness of the cells' porosities."""

    mean: Float[Array, ""]
    variance: Float[Array, ""]
    skewness: Float[Array, ""]


def correlation(image: ArrayLike, max_lag: int, *, periodic: bool = False) -> Float[Array, "*lags"]:
    """G at every offset whose components are at most `max_lag`, by FFT.

    The result is a cube of side 2·max_lag + 1, with the offset 0 at its centre. Works inside jit, vmap
    and grad, with `max_lag` and `periodic` static.
    """
    image = as_relaxed(image)
    if not 0 <= max_lag < min(image.shape):
        raise InputError(f"a lag of {max_lag} does not fit an image of shape {image.shape}. Reduce it.")
    lags = np.arange(-max_lag, max_lag + 1, dtype=np.int32)
    box = image.shape if periodic else [next_fast_len(side + max_lag, real=True) for side in image.shape]
    spectrum = jnp.fft.rfftn(image, box)
    pairs = jnp.fft.irfftn(spectrum.real**2 + spectrum.imag**2, box)
    for axis, side in enumerate(image.shape):
        placements = np.float32(side - np.abs(lags) * (not periodic))
        pairs = jnp.take(pairs, lags % box[axis], axis) / placements.reshape(
            -1, *[1] * (image.ndim - 1 - axis)
        )
    porosity = image.mean()
    return (pairs - porosity**2) / (porosity * (1 - porosity))


def specific_surface(image: ArrayLike) -> Float[Array, " ndim"]:
    """S along each axis; their mean is the specific surface. Works inside jit, vmap and grad."""
    image = as_relaxed(image)

    both = [
        (lax.slice_in_dim(image, 1, side, axis=axis) * lax.slice_in_dim(image, 0, side - 1, axis=axis)).mean()
        for axis, side in enumerate(image.shape)
    ]
    return 4 * (image.mean() - jnp.stack(both))


def local_porosity_moments(image: ArrayLike, cell_size: int) -> Moments:
    """The moments of μ(φ, L), over every cell. Works inside jit, vmap and grad, with a static size."""
    image = as_relaxed(image)
    # Centred values keep the running sums small, and so exact enough in float32.
    centre = lax.stop_gradient(image.mean())
    local = window_sums(image - centre, cell_size) / cell_size**image.ndim
    deviation = local - local.mean()
    variance = jnp.mean(deviation**2)
    skewness = jnp.mean(deviation**3) / jnp.where(variance > 1e-12, variance, 1) ** 1.5
    return Moments(centre + local.mean(), variance, skewness)
