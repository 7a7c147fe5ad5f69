"""Differentiable descriptors that equal those of `jaxpore.measure` on a binary image."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float
from scipy.fft import next_fast_len

from jaxpore.core.arguments import switch
from jaxpore.core.images import Image
from jaxpore.measure import window_sums
from jaxpore.measure.correlation_formulas import normalise, surface_from_s2
from jaxpore.measure.inputs import check_has_neighbours, checked_cell_size, checked_lag
from jaxpore.models.relaxed.images import as_relaxed
from jaxpore.models.relaxed.sums import filled, mean


class Moments(NamedTuple):
    """The mean, variance and skewness of the cells' porosities, each a float32 scalar without unit.

    Attributes:
        mean: the mean porosity of a cell.
        variance: the mean square of a cell's deviation from that.
        skewness: the mean cube of that deviation, over the variance to the power 1.5. It is positive if a few
            cells are far more porous than the rest.
    """

    mean: Float[Array, ""]
    variance: Float[Array, ""]
    skewness: Float[Array, ""]


def correlation(image: Image, max_lag: int, *, periodic: bool = False) -> Float[Array, "*lags"]:
    """Measure the correlation function G at every offset, in a form that has a gradient.

    G tells how alike two voxels are at the offset r. With the image's values p and their mean φ,

        G(r) = (mean of p(x) p(x + r) − φ²) / (φ (1 − φ))

    It is computed by FFT, and on a binary image equals the G of `jaxpore.measure`. Works inside jit, vmap and
    grad, with `max_lag` and `periodic` static.

    Args:
        image: a relaxed image [z, y, x] or [y, x], from 0 in matrix to 1 in pore, or a boolean one.
        max_lag: the largest offset along each axis, in voxels.
        periodic: also count the pairs that wrap around from one face to the opposite one.

    Returns:
        G, without unit, as a float32 cube (or square) of side 2 · max_lag + 1. The offset 0 is at its centre.

    Examples:
        >>> from skimage.data import binary_blobs
        >>> from jaxpore.models import relaxed
        >>> section = binary_blobs(64, 0.15, volume_fraction=0.3, rng=0)
        >>> g = relaxed.correlation(section, 8)
        >>> g.shape, round(float(g[8, 8]), 3)
        ((17, 17), 1.0)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section II A.
    """
    image = as_relaxed(image)
    max_lag, periodic = checked_lag(max_lag, image.shape), switch(periodic, "periodic")
    lags = np.arange(-max_lag, max_lag + 1, dtype=np.int32)
    box = image.shape if periodic else [next_fast_len(side + max_lag, real=True) for side in image.shape]
    spectrum = jnp.fft.rfftn(image, box)
    pairs = jnp.fft.irfftn(spectrum.real**2 + spectrum.imag**2, box)
    for axis, side in enumerate(image.shape):
        placements = np.float32(side - np.abs(lags) * (not periodic))
        pairs = jnp.take(pairs, lags % box[axis], axis) / placements.reshape(
            -1, *[1] * (image.ndim - 1 - axis)
        )
    return normalise(pairs, filled(mean(image), pairs.shape))


def specific_surface(image: Image) -> Float[Array, " ndim"]:
    """Measure the specific surface S, the wall area per bulk volume, in a form that has a gradient.

    With the image's values p, their mean φ, and a step e of one voxel along an axis,

        S = 4 (φ − mean of p(x) p(x + e))

    Works inside jit, vmap and grad.

    Args:
        image: a relaxed image [z, y, x] or [y, x], from 0 in matrix to 1 in pore, or a boolean one.

    Returns:
        S along each axis, per voxel length, as float32 of shape (ndim,). Their mean is the specific surface.

    Examples:
        >>> import numpy as np
        >>> from jaxpore.models import relaxed
        >>> stripes = np.indices((64, 64))[0] % 2 == 0  # a wall at each step along y, and none along x
        >>> relaxed.specific_surface(stripes).tolist()
        [2.0, 0.0]

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section IV A.
    """
    image = as_relaxed(image)

    check_has_neighbours(image.shape)
    both = [
        (lax.slice_in_dim(image, 1, side, axis=axis) * lax.slice_in_dim(image, 0, side - 1, axis=axis)).mean()
        for axis, side in enumerate(image.shape)
    ]
    return surface_from_s2(jnp.stack(both), image.mean())


def local_porosity_moments(image: Image, cell_size: int) -> Moments:
    """Measure how the porosity varies from cell to cell, in a form that has a gradient.

    A cell is a cube of side L, and is put at every place where it fits. Its local porosity φ is the mean of
    its values. These are the moments of the distribution μ(φ, L) of that, with ⟨·⟩ the mean over the cells:

        mean = ⟨φ⟩,    variance = ⟨(φ − mean)²⟩,    skewness = ⟨(φ − mean)³⟩ / variance^1.5

    Works inside jit, vmap and grad, with a static size.

    Args:
        image: a relaxed image [z, y, x] or [y, x], from 0 in matrix to 1 in pore, or a boolean one.
        cell_size: L, in voxels.

    Returns:
        The `Moments`, three float32 scalars without unit.

    Examples:
        >>> import numpy as np
        >>> from jaxpore.models import relaxed
        >>> image = np.array([[1, 1, 0], [1, 1, 0]], bool)  # its two cells have the porosities 1 and 0.5
        >>> moments = relaxed.local_porosity_moments(image, 2)
        >>> round(float(moments.mean), 4), round(float(moments.variance), 4)
        (0.75, 0.0625)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section II B.
    """
    image = as_relaxed(image)
    cell_size = checked_cell_size(cell_size, image.shape)
    # Centred values keep the running sums small, and so exact enough in float32.
    centre = lax.stop_gradient(image.mean())
    local = window_sums(image - centre, cell_size) / cell_size**image.ndim
    deviation = local - local.mean()
    variance = jnp.mean(deviation**2)
    skewness = jnp.mean(deviation**3) / jnp.where(variance > 1e-12, variance, 1) ** 1.5
    return Moments(centre + local.mean(), variance, skewness)
