"""The pore space in 3-D."""

import itertools
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from jaxpore.core.centre import central_pore
from jaxpore.core.feedback import InputError
from jaxpore.core.units import voxel_scale
from jaxpore.report.plots.ray_casting import project, render
from jaxpore.report.plots.samples import axis_or_new, pictured, say_instead
from jaxpore.report.plots.style import GREY
from jaxpore.results.analysis import Analysis

if TYPE_CHECKING:
    from jaxpore.core.images import Image


def plot_pore_space(analysis: "Analysis | Image", *, ax: Axes | None = None) -> Axes:
    """Draw the central box of a 3-D sample, with the pore opaque and the matrix clear.

    The box has sides of at most 160 voxels and lies inside any mask. z points up.

    Args:
        analysis: an `Analysis`, a `Scan`, or booleans of shape (z, y, x) with True for pore.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis. The box's edges carry their lengths in µm, or in voxels without a voxel size.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> tube = np.zeros((16, 16, 16), bool)
        >>> tube[:, 4:8, 4:8] = True  # a straight tube along z, with φ = 1/16
        >>> ax = jaxpore.report.plot_pore_space(jaxpore.Scan(tube, voxel_size="5um"))
        >>> [text.get_text() for text in ax.texts]
        ['z: 80 µm', 'y: 80 µm', 'x: 80 µm']
    """
    sample = pictured(analysis)
    if len(sample.shape) != 3:
        raise InputError("a section has no 3-D view. Use `plot_section`.")
    ax = axis_or_new(ax)
    ax.set_axis_off()
    centre = sample.centre if isinstance(sample, Analysis) else central_pore(sample)
    if not centre.size:
        say_instead(ax, "The centre is outside the mask")
        return ax
    picture, extent = render(centre)
    ax.imshow(picture, origin="lower", extent=extent, interpolation="bilinear", zorder=1)
    shape, hidden = np.array(centre.shape), (0, 1, 0)
    for ends in itertools.combinations(itertools.product((0, 1), repeat=3), 2):
        if np.abs(np.subtract(*ends)).sum() == 1:
            line = project(np.array(ends) * shape).T
            ax.plot(*line, color=GREY, linewidth=0.6, zorder=0 if hidden in ends else 2, clip_on=False)
    scale, unit = voxel_scale(sample.voxel_size)
    edges = {"z": ((0.5, 0, 0), (-9, 0)), "y": ((0, 0.5, 1), (7, -7)), "x": ((0, 0, 0.5), (-3, -9))}
    for axis, (name, (middle, offset)) in enumerate(edges.items()):
        right, up = project(np.eye(3)[axis])
        ax.annotate(
            f"{name}: {shape[axis] * scale:.4g} {unit}",
            tuple(project(np.array(middle) * shape)),
            offset,
            textcoords="offset points",
            rotation=np.degrees(np.arctan2(up, right)),
            ha="center",
            va="center",
            fontsize="small",
        )
    margin = 0.04 * shape.max()
    ax.set(xlim=(extent[0] - margin, extent[1]), ylim=(extent[2] - margin, extent[3]))
    return ax
