"""What follows from S2 and G. Each formula takes NumPy or JAX arrays, and keeps their precision."""

import math
from typing import Any

import numpy as np

CORRELATION_LEVEL = 1 / math.e
"""G at the correlation length. At the decay length it is 0."""


def normalise(s2: Any, porosity: Any) -> Any:
    """G from S2."""
    return (s2 - porosity**2) / (porosity * (1 - porosity))


def denormalise(correlation: Any, porosity: Any) -> Any:
    """S2 from G."""
    return porosity**2 + porosity * (1 - porosity) * correlation


def surface_from_s2(first_lag: Any, porosity: Any) -> Any:
    """S = 4(S2(0) − S2(1)), which is the paper's −4φ(1 − φ)(G(1) − G(0))."""
    return 4 * (porosity - first_lag)


def surface_from_curve(correlation: np.ndarray, porosity: float) -> float:
    """S from G on the host. One phase has no G, and no surface."""
    if porosity in (0, 1):
        return 0.0
    first_lag = correlation[1] if len(correlation) > 1 else math.nan
    return float(surface_from_s2(denormalise(first_lag, porosity), porosity))


def first_crossing(curves: Any, level: float) -> Any:
    """The lag at which each curve first falls to `level`, linearly interpolated; NaN if it never does."""
    xp = curves.__array_namespace__()
    after = xp.argmax(curves <= level, axis=-1)
    last, reached = (
        xp.take_along_axis(curves, lag[..., None], axis=-1)[..., 0] for lag in (after - 1, after)
    )
    return after - (level - reached) / xp.where(after > 0, last - reached, xp.nan)
