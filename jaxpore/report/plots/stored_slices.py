"""A picture of the middle slices, to check a reading by eye."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from jaxpore.core.axes import axis_names
from jaxpore.core.lazy_array import LazyArray, Volume
from jaxpore.report.plots.style import MATRIX, OUTSIDE, PORE

_COLOURS = {"matrix": MATRIX, "pore": PORE, "outside": OUTSIDE}


def middle_slices(values: LazyArray, pore: Volume | None, mask: Volume | None, corner: list[int]) -> Figure:
    """The stored `values` across each axis and, below them, the phases if they are settled.

    `corner` is the first voxel's place in the file, so that the axes show what a crop counts.
    """
    names = axis_names(values.ndim)
    normals = [0, 1, 2] if values.ndim == 3 else [None]
    figure = Figure(figsize=(4 * len(normals) + 1.5, 7.6 if pore is not None else 4), layout="constrained")
    panels = figure.subplots(2 if pore is not None else 1, len(normals), squeeze=False)
    cuts = [
        tuple(side // 2 if axis == normal else slice(None) for axis, side in enumerate(values.shape))
        for normal in normals
    ]
    sections = [np.ma.masked_invalid(values[cut].astype(np.float32)) for cut in cuts]
    levels = np.concatenate([section.compressed() for section in sections])
    low, high = (levels.min(), levels.max()) if levels.size else (0, 1)
    for column, normal, cut, section in zip(panels.T, normals, cuts, sections, strict=True):
        down, across = (axis for axis in range(values.ndim) if axis != normal)
        left, top = corner[across], corner[down]
        extent = (left, left + section.shape[1], top + section.shape[0], top)
        grey = column[0].imshow(section, "gray", vmin=low, vmax=high, extent=extent, interpolation="nearest")
        if pore is not None:
            phases = LazyArray.of(pore)[cut].astype(np.uint8)
            if mask is not None:
                phases[~LazyArray.of(mask)[cut]] = 2
            colours = ListedColormap(list(_COLOURS.values()))
            column[1].imshow(phases, colours, vmin=0, vmax=2, extent=extent, interpolation="nearest")
        if normal is not None:
            column[0].set_title(f"{names[normal]} = {corner[normal] + values.shape[normal] // 2}")
        for panel in column:
            panel.set(xlabel=f"{names[across]} (voxels)", ylabel=f"{names[down]} (voxels)")
    ticks = MaxNLocator(integer=values.dtype.kind != "f")
    figure.colorbar(
        grey,
        ax=panels,
        label="stored value",
        shrink=0.4 if pore is not None else 0.8,
        anchor=(0, 0.9),
        ticks=ticks,
    )
    if pore is not None:
        shown = list(_COLOURS.items())[: 2 if mask is None else 3]
        handles = [Patch(facecolor=colour, edgecolor="black", label=name) for name, colour in shown]
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    return figure
