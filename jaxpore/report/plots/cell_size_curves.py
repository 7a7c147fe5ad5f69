"""Curves against the cell size L."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from jaxpore.core.arguments import one_of
from jaxpore.core.axes import COMBINED, Axis
from jaxpore.report.plots.bands import Curve, add_band, add_spread
from jaxpore.report.plots.samples import (
    DIRECTION_NAMES,
    Results,
    axis_or_new,
    chosen_direction,
    length_axis,
    only_sample,
    samples_of,
    say_instead,
    series,
)
from jaxpore.report.plots.style import BLOCKED, DIRECTIONS, GREY, add_legend, plain_ticks
from jaxpore.results.analysis import Analysis
from jaxpore.results.characteristic_sizes import (
    TOLERANCE,
    inflection,
    placed_sizes,
    representative_size,
    trusted_sizes,
)
from jaxpore.results.comparison import Comparison
from jaxpore.results.uncertainty import cell_figure

_STATISTICS = {
    "mean": "mean local porosity",
    "variance": "variance of local porosity",
    "skewness": "skewness of local porosity",
    "empty": "cells of matrix only, μ(0, L)",
    "full": "cells of pore only, μ(1, L)",
}
_DOTS: dict[str, Any] = {"marker": "o", "markersize": 2.5}
_MEAN_OF_AXES = "#e69f00"


def _curve(
    ax: Axes, analysis: Analysis, name: str, voxel: float, style: dict[str, Any], band: bool = True
) -> None:
    """One of `cell_figure`'s figures against L, in a band of one standard error or an ensemble's spread."""
    sizes = placed_sizes(analysis)
    values, errors = np.array([cell_figure(analysis, size, name)[:2] for size in sizes]).reshape(-1, 2).T
    if name in ("empty", "full"):  # on a logarithmic axis
        values, band = np.where(values > 0, values, np.nan), False
    (line,) = ax.plot(np.array(sizes) * voxel, values, **style)
    if band:
        add_band(ax, line, errors)


def _size_axis(ax: Axes, samples: Sequence[Analysis]) -> None:
    ax.set_xlim(0, 1.03 * max(max(each.cell_sizes, default=1) * voxel for each, _, voxel in series(samples)))
    length_axis(ax, samples, "cell size L")


def _mark(ax: Axes, analysis: Analysis, sizes: dict[str, float | None]) -> None:
    for (name, size), dashes in zip(sizes.items(), ("--", ":"), strict=False):
        if size and size <= max(analysis.cell_sizes, default=0):
            ax.axvline(
                size, color=GREY, linewidth=0.9, linestyle=dashes, label=f"{name} = {size:.0f}", zorder=0
            )


def plot_cell_statistic(results: Results, name: str, *, ax: Axes | None = None) -> Axes:
    """Plot a statistic of the cells' porosity against their size.

    A cell is a cube of side L in the image. Bands are one standard error. One sample's variance has beside it
    the one that its two-point correlation G predicts.

    Args:
        results: an `Analysis`; or a `Comparison` or a list of analyses, which are overlaid.
        name: the "mean", "variance" or "skewness" of the cells' porosity; or the share of the cells that are
            "empty", with no pore, or "full", with no matrix.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis, with L in voxels, or in µm if the samples' voxels differ.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> analysis = jaxpore.analyze(rock, cell_sizes=[4, 8])
        >>> jaxpore.report.plot_cell_statistic(analysis, "variance").get_ylabel()
        'variance of local porosity'
    """
    samples = samples_of(results)
    one_of(name, "name", _STATISTICS)
    ax, first = axis_or_new(ax), samples[0]
    for each, style, voxel in series(samples, markers=True):
        _curve(ax, each, name, voxel, style | ({"label": "measured"} if len(samples) == 1 else {}))
    drawn = np.concatenate([np.asarray(line.get_ydata(), float) for line in ax.lines])
    if not np.isfinite(drawn).any():
        say_instead(ax, "No such cells" if name in ("empty", "full") else "Undefined")
    elif name in ("empty", "full"):
        ax.set_yscale("log")
        plain_ticks(ax.yaxis, drawn)
    if len(samples) == 1 and name == "variance":
        predicted = list(first.predicted_variance.values())
        ax.plot(list(first.predicted_variance), predicted, "x", color=BLOCKED, label="predicted from G")
    elif len(samples) == 1 and name == "mean":
        ax.axhline(first.porosity, color=BLOCKED, linewidth=0.9, linestyle="--", label="whole sample")
    if name == "variance":
        ax.set_ylim(bottom=0)
    ax.set_ylabel(_STATISTICS[name])
    _size_axis(ax, samples)
    if len(ax.lines) > 1:
        add_legend(ax, loc="best" if name == "mean" else "upper right")
    return ax


def plot_percolating_fraction(
    results: Results, direction: Axis | None = None, *, ax: Axes | None = None
) -> Axes:
    """Plot the share p(L) of the cells that a pore path crosses, against their size.

    A cell is a cube of side L in the image. Bands are one standard error.

    Args:
        results: an `Analysis`; or a `Comparison` or a list of analyses, which are overlaid.
        direction: in which the path crosses: an axis, "3" for all axes at once, or "c" for at least one. By
            default one sample shows all of these, and several show "3".
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis, with L in voxels, or in µm if the samples' voxels differ.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> analysis = jaxpore.analyze(rock, cell_sizes=[4, 8])
        >>> ax = jaxpore.report.plot_percolating_fraction(analysis)
        >>> [line.get_label() for line in ax.lines]
        ['x', 'y', 'z', 'every axis (3)', 'some axis (c)']
    """
    samples = samples_of(results)
    names = [*samples[0].correlation, *COMBINED]
    direction = chosen_direction(direction, samples[0])
    ax = axis_or_new(ax)
    if len(samples) == 1:
        for name in direction or names:
            style = DIRECTIONS[name] | _DOTS | {"label": DIRECTION_NAMES[name]}
            _curve(ax, samples[0], f"p_{name}", 1, style, band=name in (direction or "3c"))
        _mark(ax, samples[0], {"L*": samples[0].l_star})
        add_legend(ax)
    else:
        for each, style, voxel in series(samples, markers=True):
            if direction != "z" or len(each.shape) == 3:
                _curve(ax, each, f"p_{direction or '3'}", voxel, style)
        ax.set_gid(f"along {DIRECTION_NAMES[direction or '3']}")
        add_legend(ax, title=f"along {DIRECTION_NAMES[direction or '3']}", title_fontsize="small")
    ax.set(ylabel="percolating cells p(L)", ylim=(0, 1.03))
    _size_axis(ax, samples)
    return ax


def _estimates(analysis: Analysis, direction: str | None, voxel: float = 1) -> Curve:
    sizes = placed_sizes(analysis)
    found = [analysis.cell_sizes[size].conductivity_estimate(direction).conductivity for size in sizes]
    return np.array(sizes) * voxel, np.array(found)


def plot_conductivity_estimate(results: Results, *, ax: Axes | None = None) -> Axes:
    """Plot the effective-medium estimate of the conductivity 1/F against the size L of the cubic cells.

    The estimate is that of `CellStatistics.conductivity_estimate`, from the cells that a pore path crosses,
    as a mean over the axes. It is 0 where its equation has no root. One sample also shows the estimates from
    the cells that are crossed along all axes, and along at least one. It marks L*, the smallest size at which
    every cell holds both phases, and the size at which the share p_3 of the cells that are crossed along all
    axes rises fastest.

    Args:
        results: an `Analysis`; or a `Comparison` or a list of analyses, which are overlaid. A comparison with
            transport shows each direct solution as a level line.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis, with L in voxels, or in µm if the samples' voxels differ.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> analysis = jaxpore.analyze(rock, cell_sizes=[4, 8])
        >>> jaxpore.report.plot_conductivity_estimate(analysis).get_ylabel()
        'estimated conductivity 1/F'
    """
    samples, ax = samples_of(results), axis_or_new(ax)
    solved = results.transport if isinstance(results, Comparison) else ()
    for index, (each, style, voxel) in enumerate(series(samples, markers=True)):
        curve = partial(_estimates, direction=None, voxel=voxel)
        own: dict[str, Any] = (
            {"label": "mean of the axes", "color": _MEAN_OF_AXES} if len(samples) == 1 else {}
        )
        add_spread(ax, ax.plot(*curve(each), **style | own, clip_on=False)[0], each, curve)
        if solved:
            ax.axhline(1 / solved[index].mean_formation_factor, color=style["color"], linewidth=0.7)
    if solved:
        ax.plot([], [], color=GREY, linewidth=0.7, label="direct solutions")
    if len(samples) == 1:
        for name in "3c":
            style = DIRECTIONS[name] | _DOTS | {"linewidth": 0.8, "label": DIRECTION_NAMES[name]}
            ax.plot(*_estimates(samples[0], name), **style)
        _mark(ax, samples[0], {"L*": samples[0].l_star, "inflection of p₃": inflection(samples[0])})
    if not any(np.any(line.get_ydata()) for line in ax.lines if line.get_marker() != "None"):
        say_instead(ax, "No root at any of these sizes")
    ax.set(ylabel="estimated conductivity 1/F", ylim=(0, None))
    _size_axis(ax, samples)
    add_legend(ax)
    return ax


def plot_representative_volume(analysis: Analysis, *, ax: Axes | None = None) -> Axes:
    """Plot the scatter of the cells' porosity against their size, and mark where it falls to 5 %.

    A cell is a cube of side L in the image. The scatter is the standard deviation of the cells' porosity,
    over the porosity of the sample. The mark needs a cell size of at least three correlation lengths and at
    most a third of the shortest side.

    Args:
        analysis: the `Analysis` of one sample.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis, with L in voxels and both scales logarithmic.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> analysis = jaxpore.analyze(rock, cell_sizes=[4, 8])
        >>> ax = jaxpore.report.plot_representative_volume(analysis)
        >>> ax.get_xlabel(), ax.get_yscale()
        ('cell size L (voxels)', 'log')
    """
    analysis, ax = only_sample(analysis), axis_or_new(ax)
    ax.set_ylabel("standard deviation of φ, over φ")
    sizes = [size for size in placed_sizes(analysis) if analysis.cell_sizes[size].variance > 0]
    if sizes:
        scatter = {size: math.sqrt(analysis.cell_sizes[size].variance) / analysis.porosity for size in sizes}
        ax.loglog(sizes, list(scatter.values()), color="black", label="measured", **_DOTS)
        ax.axhline(TOLERANCE, color=GREY, linewidth=0.8, label=f"{TOLERANCE:.0%}")
        if math.isfinite(side := representative_size(analysis)):
            if side > (last := trusted_sizes(analysis)[-1]):
                ax.plot(
                    [last, side], [scatter[last], TOLERANCE], "--", color=BLOCKED, label="variance ∝ 1/volume"
                )
            ax.plot(side, TOLERANCE, "o", color=BLOCKED, label=f"representative: L = {side:.0f}")
        plain_ticks(ax.xaxis, sizes)
        plain_ticks(ax.yaxis, [*scatter.values(), TOLERANCE])
        add_legend(ax, loc="center left")
    else:
        say_instead(ax, "Local porosity does not vary")
    ax.set_xlabel("cell size L (voxels)")
    return ax
