"""What is read off S2 and G. Each formula takes NumPy or JAX arrays, and keeps their precision."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float


def normalise(s2: Any, porosity: Any) -> Any:
    """G from S2."""
    return (s2 - porosity**2) / (porosity * (1 - porosity))


def decay_length(correlation: Float[ArrayLike, " lags"]) -> Float[Array, ""]:
    """The first zero of G, linearly interpolated; NaN if G stays positive. Works inside `jit` and `vmap`."""
    values = correlation if isinstance(correlation, np.ndarray) else jnp.asarray(correlation)
    xp = values.__array_namespace__()  # NumPy input keeps its float64
    after = xp.argmax(values <= 0)
    drop = xp.where(after > 0, values[after - 1] - values[after], xp.nan)
    return after + values[after] / drop


def surface_from(correlation: np.ndarray, porosity: float) -> float:
    """S = −4φ(1 − φ)(G(1) − G(0))."""
    if porosity in (0, 1):
        return 0.0
    return float(4 * porosity * (1 - porosity) * (1 - correlation[1])) if len(correlation) > 1 else math.nan
