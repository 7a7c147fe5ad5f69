"""The middle section of a sample."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from jaxpore.core.units import voxel_scale
from jaxpore.report.plots.samples import axis_or_new, only_sample
from jaxpore.report.plots.style import MATRIX, OUTSIDE, PORE, add_key, as_pixels
from jaxpore.results.analysis import Analysis


def plot_section(analysis: Analysis, *, ax: Axes | None = None) -> Axes:
    """The middle slice across z, or the image itself if it is 2-D; of a large one, the central 1024²."""
    analysis, ax = only_sample(analysis), axis_or_new(ax)
    section, (scale, unit) = analysis.section, voxel_scale(analysis.voxel_size)
    (top, left), (rows, columns) = (np.array(analysis.shape[-2:]) - section.shape) // 2, section.shape
    left, right, bottom, top = (scale * float(edge) for edge in (left, left + columns, top + rows, top))
    ax.imshow(
        section,
        ListedColormap([OUTSIDE, MATRIX, PORE]),
        vmin=-1,
        vmax=1,
        **as_pixels((left, right, bottom, top)),
    )
    ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    add_key(ax, {"pore": PORE, "matrix": MATRIX} | ({"outside": OUTSIDE} if (section < 0).any() else {}))
    return ax
