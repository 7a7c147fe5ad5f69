"""The middle section of a sample."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from jaxpore.core.centre import central_box, central_section
from jaxpore.core.units import voxel_scale
from jaxpore.report.plots.samples import axis_or_new, pictured
from jaxpore.report.plots.style import MATRIX, OUTSIDE, PORE, add_key, as_pixels
from jaxpore.results.analysis import Analysis

if TYPE_CHECKING:
    from jaxpore.core.images import Image


def plot_section(analysis: "Analysis | Image", *, ax: Axes | None = None) -> Axes:
    """Draw the middle slice across z, or the image itself if it is 2-D.

    Of a large slice it shows the central 1024² voxels.

    Args:
        analysis: an `Analysis`, a `Scan`, or booleans of shape (z, y, x) or (y, x) with True for pore. What
            is outside a mask has a colour of its own.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis, with both scales in µm, or in voxels without a voxel size.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> tube = np.zeros((16, 16, 16), bool)
        >>> tube[:, 4:8, 4:8] = True  # a straight tube along z, with φ = 1/16
        >>> ax = jaxpore.report.plot_section(tube)
        >>> ax.get_xlabel(), ax.images[0].get_array().shape
        ('x (voxels)', (16, 16))
    """
    sample, ax = pictured(analysis), axis_or_new(ax)
    section = sample.section if isinstance(sample, Analysis) else central_section(sample)
    scale, unit = voxel_scale(sample.voxel_size)
    rows, columns = central_box(sample.shape[-2:], section.shape)
    edges = tuple(scale * edge for edge in (columns.start, columns.stop, rows.stop, rows.start))
    show_phases(ax, section, edges)
    ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    add_key(ax, {"pore": PORE, "matrix": MATRIX} | ({"outside": OUTSIDE} if (section < 0).any() else {}))
    return ax


def show_phases(ax: Axes, section: np.ndarray, edges: tuple[float, ...]) -> None:
    """`section` is as `central_section` gives it."""
    ax.imshow(section, ListedColormap([OUTSIDE, MATRIX, PORE]), vmin=-1, vmax=1, **as_pixels(edges))
