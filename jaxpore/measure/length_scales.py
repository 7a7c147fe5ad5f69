"""The lengths that are read off G."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxpore.core.arguments import is_traced
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image, as_scan, wrapped
from jaxpore.core.values import as_values
from jaxpore.measure.correlation_formulas import CORRELATION_LEVEL, first_crossing
from jaxpore.measure.two_point import axial_correlation


def decay_length(correlation: Float[ArrayLike, "*curves lags"] | Image) -> Float[Array, "*curves"]:
    """The distance at which the correlation G first falls to zero.

    G(r), which `measure.correlation` defines, says how alike two voxels are at the distance r, the lag. The
    decay length is the least r with G(r) = 0, interpolated linearly between whole lags. Works inside `jit`
    and `vmap` and, over G, inside `grad`.

    Args:
        correlation: G at the lags 0, 1, … voxels, of shape (lags,) or (..., lags), so that
            `axial_correlation` gives a length for each axis. Or a boolean image, for the mean G of its axes
            up to half the shortest side, as in `analyze`.

    Returns:
        The length in voxels, as floats of the shape of G without its last axis; a scalar for an image. It is
        NaN if G stays positive.

    Examples:
        >>> from jaxpore import measure
        >>> float(measure.decay_length([1.0, 0.5, -0.5]))
        1.5

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section IV A.
    """
    return first_crossing(_curves(correlation), 0)


def correlation_length(correlation: Float[ArrayLike, "*curves lags"] | Image) -> Float[Array, "*curves"]:
    """The distance at which the correlation G first falls to 1/e.

    G(r), which `measure.correlation` defines, says how alike two voxels are at the distance r, the lag. The
    correlation length is the least r with G(r) = 1/e, interpolated linearly between whole lags. This level is
    our own choice; the paper reads off only the `decay_length`. Works inside `jit` and `vmap` and, over G,
    inside `grad`.

    Args:
        correlation: G at the lags 0, 1, … voxels, of shape (lags,) or (..., lags), which must start at 1. Or
            a boolean image, for the mean G of its axes up to half the shortest side.

    Returns:
        The length in voxels, as floats of the shape of G without its last axis; a scalar for an image. It is
        NaN if G never falls so far.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> round(float(measure.correlation_length(np.exp(-np.arange(10) / 3))), 2)
        3.0
    """
    curves = _curves(correlation)
    if not is_traced(curves) and np.any(np.abs(np.asarray(curves)[..., 0] - 1) > 0.01):
        raise InputError(
            f"{keyword('correlation')} does not start at 1, so it is not G. Give G, or an image."
        )
    return first_crossing(curves, CORRELATION_LEVEL)


def _curves(given: Any) -> Any:
    given = wrapped(given, "correlation")
    if len(given.shape) > 1 and (getattr(given.pore, "dtype", np.dtype(bool)).kind in "biu"):
        scan = as_scan(given, "correlation")
        return axial_correlation(scan, min(scan.shape) // 2).mean(axis=0)
    curves = as_values(given, "correlation")
    if not curves.ndim or not curves.shape[-1]:
        raise InputError(
            f"{keyword('correlation')} holds no curve. Give G at the lags 0, 1, ..., or an image."
        )
    return curves if jnp.issubdtype(curves.dtype, jnp.floating) else curves.astype(np.float32)
