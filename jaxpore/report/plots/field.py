"""A slice through a field."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from jaxpore.core.axes import axis_names
from jaxpore.core.feedback import InputError
from jaxpore.report.plots.samples import DIRECTION_NAMES, axis_or_new, check_choice, only_sample
from jaxpore.report.plots.style import BLOCKED, add_key, as_pixels
from jaxpore.results.analysis import Analysis

_OPEN = "#a9d6f0"


def plot_field(
    analysis: Analysis,
    field: str = "3",
    *,
    cell_size: int | None = None,
    axis: str = "z",
    position: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A slice through the fields of `analyze(fields=...)`, with each cell drawn at its centre.

    Args:
        field: "porosity"; or "x", "y", "z", "3" or "c", for the cells that are open and blocked that way.
        cell_size: by default the largest that has fields.
        axis, position: the slice is across `axis`, through the cells centred nearest to the voxel
            `position`; by default through the middle. A 2-D image is shown whole.
    """
    analysis = only_sample(analysis)
    kept = [size for size, cells in analysis.cell_sizes.items() if cells.fields]
    if not kept or cell_size not in (None, *kept):
        raise InputError(f"The analysis lacks these fields. Run `analyze` with `fields=[{cell_size or 20}]`.")
    cells, names = analysis.cell_sizes[cell_size or kept[-1]], axis_names(len(analysis.shape))
    check_choice(field, ["porosity", *cells.percolating_histogram], "field")
    check_choice(axis, "xyz", "name of an axis")
    cut, title = [slice(None)] * len(names), f"L = {cells.size}"
    if len(names) == 3:
        side = analysis.shape[names.index(axis)]
        if position is not None and not 0 <= position < side:
            raise InputError(f"{axis} = {position} is outside the image. Choose from 0 to {side - 1}.")
        centres = np.arange(0, side - cells.size + 1, cells.stride) + cells.size // 2
        layer = int(np.abs(centres - (side // 2 if position is None else position)).argmin())
        cut[names.index(axis)] = slice(layer, layer + 1)
        title, names = f"{title}, {axis} = {centres[layer]}", names.replace(axis, "")
    across = tuple(index for index, part in enumerate(cut) if part != slice(None))
    porosity = cells.fields["porosity"][tuple(cut)].squeeze(across)

    ax, edge = axis_or_new(ax), (cells.size - cells.stride) / 2
    bottom, right = edge + np.array(porosity.shape) * cells.stride
    pixels = as_pixels((edge, right, bottom, edge))
    if field == "porosity":
        shown = ax.imshow(
            porosity, "viridis", vmin=0, vmax=np.nanmax(cells.fields["porosity"], initial=0.01), **pixels
        )
        ax.figure.colorbar(shown, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label="local porosity φ")
    else:
        open_ = cells.fields[f"percolates_{field}"][tuple(cut)].squeeze(across)
        ax.imshow(
            np.where(np.isnan(porosity), np.nan, open_),
            ListedColormap([BLOCKED, _OPEN]),
            vmin=0,
            vmax=1,
            **pixels,
        )
        add_key(ax, {f"open along {DIRECTION_NAMES[field]}": _OPEN, "blocked": BLOCKED})
    ax.set(xlabel=f"{names[1]} (voxels)", ylabel=f"{names[0]} (voxels)")
    ax.set_title(title, fontsize="medium")
    return ax
