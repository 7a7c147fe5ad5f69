"""The lengths by which a model sets its sizes."""

import math

import numpy as np

from jaxpore.measure.length_scales import correlation_length


def correlation_lengths(rows: np.ndarray, side: float = math.inf) -> tuple[np.ndarray, float]:
    """Those of G along each axis, as far as a box of this `side` can show them, and their geometric mean."""
    lengths = np.fmin(np.maximum(correlation_length(rows), 1), min(side / 4, rows.shape[1]))
    return lengths, float(np.exp(np.log(lengths).mean()))
