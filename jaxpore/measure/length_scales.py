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
    """The first zero of G, linearly interpolated; NaN if G stays positive.

    `correlation` is G with its lags along the last axis, so that `axial_correlation` gives a length for
    each axis. Or it is an image, for the mean G of its axes up to half the shortest side, as in `analyze`.
    Works inside `jit` and `vmap` and, over G, inside `grad`.
    """
    return first_crossing(_curves(correlation), 0)


def correlation_length(correlation: Float[ArrayLike, "*curves lags"] | Image) -> Float[Array, "*curves"]:
    """The lag at which G falls to 1/e, linearly interpolated; NaN if it never does.

    It takes what `decay_length` takes. Works inside `jit` and `vmap` and, over G, inside `grad`.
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
