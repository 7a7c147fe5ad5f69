"""Curves against the local porosity, at one cell size: μ and λ."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from jaxpore.core.axes import Axis
from jaxpore.report.plots.bands import Curve, add_spread
from jaxpore.report.plots.samples import (
    DIRECTION_NAMES,
    Results,
    axis_or_new,
    chosen_direction,
    samples_of,
    series,
    sizes_to_draw,
)
from jaxpore.report.plots.style import BLOCKED, DIRECTIONS, GREY, add_legend
from jaxpore.results.analysis import Analysis
from jaxpore.results.cell_statistics import CellStatistics

_BINS, _SHOWN_SHARE, _SHADE = 48, 0.9995, "#d9d9d9"


def _binned(
    cells: CellStatistics, ndim: int, counts: np.ndarray, top: float
) -> tuple[np.ndarray, np.ndarray]:
    """The edges in φ of bins that reach `top`, and the sums of `counts` in them.

    A bin holds a whole number of pore counts, since otherwise some would hold one more and stick out.
    """
    volume = cells.size**ndim
    # Disjoint cells can be too few to fill the usual number of bins.
    bins = min(_BINS, max(np.sqrt(cells.cells), 8))
    width = 1 if volume <= 64 else max(round(top * volume / bins), 1)
    edges = np.minimum(np.arange(0, int(top * volume) + width + 1, width), volume + 1)
    sums = np.bincount(cells.pore_counts // width, counts, len(edges))[: len(edges) - 1]
    return (edges - 0.5) / volume, sums


def _top(samples: Sequence[Analysis], sizes: Sequence[int | None]) -> float:
    """The local porosity below which nearly all cells of every sample lie."""
    each_cells = [each.cell_sizes[size] for each, size in zip(samples, sizes, strict=True) if size]
    tops = [c.porosities[np.searchsorted(c.histogram.cumsum(), _SHOWN_SHARE * c.cells)] for c in each_cells]
    return float(max(*tops, 0.05))


def _density(cells: CellStatistics, ndim: int, top: float) -> tuple[np.ndarray, np.ndarray]:
    edges, counts = _binned(cells, ndim, cells.histogram, top)
    return counts / cells.cells / np.diff(edges), edges


def _probability(
    cells: CellStatistics, ndim: int, direction: str, top: float
) -> tuple[np.ndarray, np.ndarray]:
    """λ of each bin that has cells, at the mean porosity of those cells."""
    placed, porosity, percolating = (
        _binned(cells, ndim, counts, top)[1]
        for counts in (
            cells.histogram,
            cells.histogram * cells.porosities,
            cells.percolating_histogram[direction],
        )
    )
    some = placed > 0
    return porosity[some] / placed[some], percolating[some] / placed[some]


def _density_curve(sample: Analysis, size: int, top: float) -> Curve:
    cells = sample.cell_sizes[size]
    if not cells.cells:  # a member's mask may leave room for none
        return np.zeros(0), np.zeros(0)
    density, edges = _density(cells, len(sample.shape), top)
    return (edges[1:] + edges[:-1]) / 2, density


def _probability_curve(sample: Analysis, size: int, direction: str, top: float) -> Curve:
    return _probability(sample.cell_sizes[size], len(sample.shape), direction, top)


def plot_local_porosity(results: Results, *, cell_size: int | None = None, ax: Axes | None = None) -> Axes:
    """Plot the distribution μ(φ, L) of the cells' porosity φ, as a density.

    A cell is a cube of side L in the image. At L = 4 lines mark the porosities of whole layers of pore, where
    smooth walls make spikes.

    Args:
        results: an `Analysis`; or a `Comparison` or a list of analyses, which are overlaid. Those that lack
            the size are left out.
        cell_size: L, in the first sample's voxels. By default the measured size that is nearest to 20.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis. Both scales are dimensionless.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> analysis = jaxpore.analyze(rock, cell_sizes=[4, 8])
        >>> jaxpore.report.plot_local_porosity(analysis, cell_size=8).get_ylabel()
        'density μ(φ, 8)'
    """
    samples = samples_of(results)
    sizes, ax = sizes_to_draw(samples, cell_size), axis_or_new(ax)
    top = 1.0 if sizes[0] == 4 else _top(samples, sizes)
    for (each, style, _), size in zip(series(samples), sizes, strict=True):
        if size:
            if len(samples) == 1:
                ax.stairs(*_density(each.cell_sizes[size], len(each.shape), top), fill=True, color=_SHADE)
                style["label"] = None
            of = partial(_density_curve, size=size, top=top)
            add_spread(ax, ax.plot(*of(each), linewidth=1.2, **style)[0], each, of)
    if sizes[0] == 4:
        # The cells of one phase would dwarf the rest.
        curves = np.concatenate([np.asarray(line.get_xydata()) for line in ax.lines])
        mixed = curves[np.abs(curves[:, 0] - 0.5) < 0.3, 1]
        for layers in (1, 2, 3):
            label = "whole layers of pore" if layers == 1 else None
            ax.axvline(layers / 4, color=BLOCKED, linewidth=0.7, linestyle=":", label=label, zorder=1)
        ax.set_ylim(0, 1.7 * mixed.max(initial=0) or None)
    ax.set(xlabel="local porosity φ", ylabel=f"density μ(φ, {sizes[0]})", xlim=(0, top))
    ax.set_ylim(bottom=0)
    if len(samples) > 1 or sizes[0] == 4:
        add_legend(ax, loc="upper right")
    return ax


def plot_local_percolation(
    results: Results, direction: Axis | None = None, *, cell_size: int | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the share λ(φ, L) of the cells that a pore path crosses, against their porosity φ.

    A cell is a cube of side L in the image. One sample is drawn over the distribution μ of its cells'
    porosity, which has a second axis.

    Args:
        results: an `Analysis`; or a `Comparison` or a list of analyses, which are overlaid. Those that lack
            the size are left out.
        direction: in which the path crosses: an axis, "3" for all axes at once, or "c" for at least one. By
            default one sample shows all of these, and several show "3".
        cell_size: L, in the first sample's voxels. By default the measured size that is nearest to 20.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis of λ. Both scales are dimensionless.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> analysis = jaxpore.analyze(rock, cell_sizes=[4, 8])
        >>> jaxpore.report.plot_local_percolation(analysis, "z", cell_size=8).get_ylabel()
        'percolation probability λ(φ, 8)'
    """
    samples = samples_of(results)
    sizes = sizes_to_draw(samples, cell_size)
    first, ndim, top = samples[0].cell_sizes[sizes[0] or 0], len(samples[0].shape), _top(samples, sizes)
    direction = chosen_direction(direction, samples[0])
    ax = axis_or_new(ax)
    if len(samples) == 1:
        for name in direction or first.percolating_histogram:
            curve = _probability(first, ndim, name, top)
            marker = "o" if len(curve[0]) < 6 else None
            ax.plot(*curve, label=DIRECTION_NAMES[name], marker=marker, **DIRECTIONS[name])
        behind = ax.twinx()
        density, edges = _density(first, ndim, top)
        shade = behind.stairs(
            density, edges, fill=True, color=_SHADE, label="μ (right axis)", gid="all cells"
        )
        behind.set_ylabel(f"density μ(φ, {first.size})", color=GREY)
        behind.set_ylim(0, 1.6 * density.max())
        behind.tick_params(colors=GREY)
        ax.set_zorder(behind.get_zorder() + 1)
        ax.patch.set_visible(False)
        add_legend(ax, [*ax.lines, shade], loc="center right")
    else:
        for (each, style, _), size in zip(series(samples), sizes, strict=True):
            if size:
                of = partial(_probability_curve, size=size, direction=direction or "3", top=top)
                add_spread(ax, ax.plot(*of(each), **style)[0], each, of)
        ax.set_gid(along := f"along {DIRECTION_NAMES[direction or '3']}")
        add_legend(ax, loc="lower right", title=along, title_fontsize="small")
    ax.set(xlabel="local porosity φ", ylabel=f"percolation probability λ(φ, {first.size})")
    ax.set(xlim=(0, top), ylim=(0, 1.03))
    return ax
