"""The cell sizes that a reader looks for on a curve against L."""

import math

import numpy as np

from jaxpore.measure.variance_formulas import side_at_variance
from jaxpore.results.measurements import Measurements

TOLERANCE = 0.05
"""The standard deviation of local porosity in a representative cell, over φ."""


def placed_sizes(analysis: Measurements) -> list[int]:
    """The cell sizes that have a cell: a mask may leave room for none."""
    return [size for size, cells in analysis.cell_sizes.items() if cells.cells]


def inflection(analysis: Measurements) -> float:
    """The L at which p_3(L) rises fastest; NaN unless the cell sizes bracket it."""
    sizes = np.array(placed_sizes(analysis))
    if len(sizes) < 4:
        return math.nan
    shares = [analysis.cell_sizes[size].percolating_fraction["3"] for size in sizes]
    middles, slopes = (sizes[1:] + sizes[:-1]) / 2, np.diff(shares) / np.diff(sizes)
    top = int(np.argmax(slopes))
    if top in (0, len(slopes) - 1) or slopes[top] <= 0:
        return math.nan
    bend, tilt, _ = np.polyfit(middles[top - 1 : top + 2], slopes[top - 1 : top + 2], 2)
    return float(-tilt / (2 * bend))


def trusted_sizes(analysis: Measurements) -> list[int]:
    """The sizes up to a third of the shortest side. Larger cells are too few to show their variance."""
    return [size for size in placed_sizes(analysis) if size <= min(analysis.shape) / 3]


def representative_size(analysis: Measurements) -> float:
    """The side of the cell whose porosity scatters by `TOLERANCE` of φ.

    NaN unless a trusted size is at least three correlation lengths, from where the variance can be continued.
    """
    sizes = trusted_sizes(analysis)
    if not sizes or not sizes[-1] >= 3 * analysis.correlation_length:
        return math.nan
    variances = np.array([analysis.cell_sizes[size].variance for size in sizes])
    wanted = (TOLERANCE * analysis.porosity) ** 2
    with np.errstate(all="ignore"):  # in the cases that the formula sets aside
        return float(side_at_variance(np.array(sizes, float), variances, wanted, len(analysis.shape)))
