"""A picture of the middle slices and the histogram, to check a reading by eye."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from jaxpore.core.axes import axis_names
from jaxpore.core.lazy_array import LazyArray, Volume
from jaxpore.report.plots.style import BLOCKED, GREY, MATRIX, OUTSIDE, PORE, add_legend, as_pixels

_COLOURS = {"matrix": MATRIX, "pore": PORE, "outside": OUTSIDE}
_OUTLINE, _MOST_OUTLINED = "#f0e442", 1500  # pixels a side


class GreyLevels(NamedTuple):
    """The histogram of a grey scan, its thresholds, and the range of the `pore` if that is settled."""

    values: np.ndarray
    counts: np.ndarray
    label: str
    thresholds: Sequence[float]
    pore: tuple[float, float] | None


def middle_slices(
    values: LazyArray,
    pore: Volume | None,
    mask: Volume | None,
    corner: list[int],
    levels: GreyLevels | None = None,
    colours: Sequence[LazyArray] = (),
) -> Figure:
    """The stored `values` across each axis, the phases if they are settled, and a grey scan's `levels`.

    `corner` is the first voxel's place in the file, so that the axes show what a crop counts. The red, green
    and blue `colours` of a photograph are shown in place of the values.
    """
    names, normals = axis_names(values.ndim), [0, 1, 2] if values.ndim == 3 else [None]
    figure, panels, below = _panels(values.ndim, pore is not None, levels is not None)
    cuts = [
        tuple(side // 2 if axis == normal else slice(None) for axis, side in enumerate(values.shape))
        for normal in normals
    ]
    sections = [np.ma.masked_invalid(values[cut].astype(np.float32)) for cut in cuts]
    shown = np.concatenate([section.compressed() for section in sections])
    # In a grey scan, a few bright specks would leave the rest black.
    low, high = np.quantile(shown, [0.002, 0.998] if levels else [0, 1]) if shown.size else (0, 1)
    for views, normal, cut, section in zip(panels, normals, cuts, sections, strict=True):
        down, across = (axis for axis in range(values.ndim) if axis != normal)
        left, top = corner[across], corner[down]
        extent = (left, left + section.shape[1], top + section.shape[0], top)
        place = as_pixels(extent)
        if colours:
            rgb = np.stack([each[cut] for each in colours], axis=-1).astype(np.float32)
            views[0].imshow((rgb / (np.nanmax(rgb) or 1)).clip(0), extent=extent)
        else:
            grey = views[0].imshow(section, "gray", vmin=low, vmax=high, **place)
        if pore is not None:
            phases = LazyArray.of(pore)[cut].astype(np.uint8)
            if mask is not None:
                phases[~LazyArray.of(mask)[cut]] = 2
            views[1].imshow(phases, ListedColormap(list(_COLOURS.values())), vmin=0, vmax=2, **place)
            if levels:
                _outline(views[0], phases == 1, left, top)
        if normal is not None:
            views[0].set_title(f"{names[normal]} = {corner[normal] + values.shape[normal] // 2}")
        for panel in views:
            panel.set(xlabel=f"{names[across]} (voxels)", ylabel=f"{names[down]} (voxels)")
    if not colours:
        ticks, bar = (
            MaxNLocator(integer=values.dtype.kind != "f"),
            panels[-1][0].inset_axes((1.03, 0, 0.04, 1)),
        )
        figure.colorbar(grey, cax=bar, label=levels.label if levels else "stored value", ticks=ticks)
    if below and levels:
        _histogram(below, levels)
    if pore is not None:
        phases_shown = list(_COLOURS.items())[: 2 if mask is None else 3]
        keys = [*phases_shown, *[("outline of the pore", _OUTLINE)] * bool(levels)]
        handles = [Patch(facecolor=colour, edgecolor="black", label=name) for name, colour in keys]
        figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _panels(ndim: int, has_phases: bool, has_levels: bool) -> tuple[Figure, list[list[Axes]], Axes | None]:
    """For each slice its one or two views, and room for the histogram. A section's views lie side by side."""
    views = 1 + has_phases
    rows, columns, side = (views, 3, 4.0) if ndim == 3 else (1, views, 6.0)
    heights = [0.92 * side] * rows + [2.6] * has_levels
    figure = Figure(figsize=(side * columns + 1.5, sum(heights) + 0.3), layout="constrained")
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    panels = [[figure.add_subplot(grid[row, column]) for row in range(rows)] for column in range(columns)]
    by_slice = panels if ndim == 3 else [[column[0] for column in panels]]
    return figure, by_slice, figure.add_subplot(grid[-1, :]) if has_levels else None


def _outline(ax: Axes, pore: np.ndarray, left: int, top: int) -> None:
    step = max(pore.shape) // _MOST_OUTLINED + 1
    down, across = (np.arange(0, side, step) + 0.5 for side in pore.shape)
    pore = pore[::step, ::step]
    if min(pore.shape) > 1 and pore.any() and not pore.all():
        ax.contour(left + across, top + down, pore, [0.5], colors=_OUTLINE, linewidths=0.6)


def _histogram(ax: Axes, levels: GreyLevels) -> None:
    if not levels.counts.size:
        return
    shares = 100 * levels.counts / levels.counts.sum()
    ax.fill_between(levels.values, shares, step="mid", color=GREY, linewidth=0)
    handles: list[Any] = []
    if levels.pore:
        is_pore = (levels.pore[0] <= levels.values) & (levels.values < levels.pore[1])
        handles.append(
            ax.fill_between(levels.values, shares, where=is_pore, step="mid", color=PORE, label="pore")
        )
    for level in levels.thresholds:
        bounds_pore = levels.pore and level in levels.pore
        dashes = "-" if bounds_pore else "--"
        handles.append(ax.axvline(level, color=BLOCKED, linestyle=dashes, label=f"level {level:.6g}"))
    # On a plain scale the matrix would hide every other peak.
    ax.set(xlabel=levels.label, ylabel="voxels (%)", yscale="log")
    ax.yaxis.set_major_formatter("{x:g}")
    add_legend(ax, handles, loc="upper right")
