"""Curves against a distance: G, the descriptors of pore shape, and the porosity profiles."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from jaxpore.core.arguments import one_of
from jaxpore.core.axes import Axis, axis_letter, axis_names
from jaxpore.core.feedback import InputError
from jaxpore.report.plots.bands import Curve, add_spread
from jaxpore.report.plots.samples import (
    Results,
    axis_or_new,
    length_axis,
    microns_if_unlike,
    only_sample,
    samples_of,
    say_instead,
    series,
)
from jaxpore.report.plots.style import DIRECTIONS, GREY, add_legend
from jaxpore.results.analysis import Analysis
from jaxpore.results.measurements import REACH, members_of
from jaxpore.results.morphology import Morphology

_DIAGONALS = {2: ("face diagonals", "#e69f00", "--"), 3: ("body diagonals", "#56b4e9", "-.")}
_DESCRIPTORS = {
    "lineal_path": ("length r", "lineal path function"),
    "cluster_function": ("distance r", "cluster function C₂(r)"),
    "chord_lengths": ("chord length", "density of pore chords"),
    "pore_sizes": ("radius of the ball", "share of the pore covered"),
}


def _diagonals(analysis: Analysis, axes: int) -> dict[str, np.ndarray]:
    """G along the diagonals that move along so many axes."""
    return {name: curve for name, curve in analysis.diagonal_correlation.items() if len(name) == 2 * axes}


def _correlation(analysis: Analysis, along: str, voxel: float) -> Curve:
    if along == "diagonals":
        curve = np.mean(list(zip(*_diagonals(analysis, 2).values(), strict=False)), axis=1)
        return np.arange(len(curve)) * np.sqrt(2) * voxel, curve
    curves = {"axes": analysis.mean_correlation, "radial": analysis.radial_correlation} | analysis.correlation
    curve = curves.get(along, np.zeros(0))
    return np.arange(len(curve)) * voxel, curve


def _shown_lags(analysis: Analysis) -> float:
    """Far enough to see G level off, and not so far that its fall is squeezed into the corner."""
    reach = np.nan_to_num(max(analysis.correlation_lengths.values()), nan=REACH)
    return max(min(max(8 * reach, 20), max(map(len, analysis.correlation.values())) - 1), 1)


def plot_correlation(results: Results, along: Axis = "axes", *, ax: Axes | None = None) -> Axes:
    """Plot the correlation G(r), which says how alike two voxels are, against their distance r.

    One sample shows each axis or diagonal. Several show a curve each, which is the mean over the axes, or
    over the face diagonals.

    Args:
        results: an `Analysis`; or a `Comparison` or a list of analyses, which are overlaid.
        along: "axes", "diagonals", "radial" for the mean over all directions, or one axis.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis, with r in voxels, or in µm if the samples' voxels differ.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> analysis = jaxpore.analyze(rock, cell_sizes=[4, 8])
        >>> ax = jaxpore.report.plot_correlation(analysis)
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['x', 'y', 'z', 'mean']
    """
    samples = samples_of(results)
    along = axis_letter(along, len(samples[0].shape), "along", ["axes", "diagonals", "radial"])
    ax, first = axis_or_new(ax), samples[0]
    if len(samples) == 1 and along == "axes":
        for name, curve in first.correlation.items():
            ax.plot(curve, label=name, **DIRECTIONS[name])
        ax.plot(first.mean_correlation, color="black", linewidth=1, label="mean")
    elif len(samples) == 1 and along == "diagonals":
        for axes, (label, colour, dashes) in _DIAGONALS.items():
            for index, (name, curve) in enumerate(_diagonals(first, axes).items()):
                lags, once = np.arange(len(curve)) * np.sqrt(axes), None if index else label
                ax.plot(
                    lags,
                    curve,
                    color=colour,
                    linestyle=dashes,
                    linewidth=0.9,
                    label=once,
                    gid=f"along {name}",
                )
        ax.plot(first.radial_correlation, color="black", linewidth=1.2, label="radial mean")
    else:
        ax.set_gid(along)
        for each, style, voxel in series(samples):
            of = partial(_correlation, along=along, voxel=voxel)
            add_spread(ax, ax.plot(*of(each), **style)[0], each, of)
    if all(each.porosity in (0, 1) for each in samples):
        say_instead(ax, "G is undefined for one phase")
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    ax.set(
        ylabel="correlation G(r)", xlim=(0, max(_shown_lags(a) * voxel for a, _, voxel in series(samples)))
    )
    length_axis(ax, samples, "distance r")
    add_legend(ax, loc="upper right")
    return ax


def _descriptor(morphology: Morphology, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The lengths, and a row of values for each axis, or a single row."""
    rows = np.atleast_2d(getattr(morphology, name))
    if name == "pore_sizes":
        return morphology.pore_radii, rows
    first = int(name == "chord_lengths")
    return np.arange(first, rows.shape[1]), rows[:, first:]


def _mean_descriptor(sample: Analysis, name: str, voxel: float) -> Curve:
    """Over the axes and the members. Beyond a member's longest chord or largest ball, it has none."""
    found = [_descriptor(each.morphology, name) for each in members_of(sample) if each.morphology]
    found = [(x, rows) for x, rows in found if len(x)]
    lengths = max((x for x, _ in found), key=np.max, default=np.zeros(0))
    total = sum(np.interp(lengths, x, rows.mean(axis=0), right=0) for x, rows in found) + 0 * lengths
    return lengths * voxel, total / max(len(found), 1) / (voxel if name == "chord_lengths" else 1)


def plot_descriptor(results: Results, name: str, *, ax: Axes | None = None) -> Axes:
    """Plot a descriptor of pore shape from `Analysis.morphology` against its length.

    One sample shows each axis, and several show their means over the axes.

    Args:
        results: an `Analysis`; or a `Comparison` or a list of analyses, which are overlaid. They must have
            been analysed with `descriptors=True`, which is the default.
        name: "lineal_path", "cluster_function", "chord_lengths" or "pore_sizes". The function of that name in
            `jaxpore.measure` defines each.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis, with lengths in voxels, or in µm if the samples' voxels differ.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> analysis = jaxpore.analyze(rock, cell_sizes=[4, 8])
        >>> jaxpore.report.plot_descriptor(analysis, "pore_sizes").get_xlabel()
        'radius of the ball (voxels)'
    """
    samples = samples_of(results)
    one_of(name, "name", _DESCRIPTORS)
    if not any(members_of(each)[0].morphology for each in samples):
        raise InputError("the analysis has no descriptors. Run `analyze` with `descriptors=True`.")
    ax, ends = axis_or_new(ax), []
    for each, style, voxel in series(samples, markers=name == "pore_sizes"):
        if (morphology := members_of(each)[0].morphology) is None:
            continue
        lengths, rows = _descriptor(morphology, name)
        if len(samples) == 1 and len(rows) > 1 and each.morphology:
            for axis, row in sorted(zip(axis_names(len(rows)), rows, strict=True)):
                ax.plot(lengths, row, label=axis, **DIRECTIONS[axis])
        else:
            of = partial(_mean_descriptor, name=name, voxel=voxel)
            add_spread(ax, ax.plot(*of(each), **style)[0], each, of, beyond=0)
        visible = (rows > 0.003 * np.nanmax(rows, initial=0)).any(axis=0)
        ends += [lengths[visible].max() * voxel + voxel] if visible.any() else []
    if not ends:
        say_instead(ax, "Undefined for this sample")
    unit = f" (1/{'µm' if microns_if_unlike(samples) else 'voxel'})" * (name == "chord_lengths")
    ax.set(ylabel=_DESCRIPTORS[name][1] + unit, xlim=(0, max(ends, default=1)), ylim=(0, None))
    length_axis(ax, samples, _DESCRIPTORS[name][0])
    if len(ax.lines) > 1:
        add_legend(ax, loc="upper right")
    return ax


def plot_porosity_profiles(analysis: Analysis, *, ax: Axes | None = None) -> Axes:
    """Plot the porosity of each slice against its position, along each axis.

    Args:
        analysis: the `Analysis` of one sample.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis, with the position in voxels.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> analysis = jaxpore.analyze(rock, cell_sizes=[4, 8])
        >>> ax = jaxpore.report.plot_porosity_profiles(analysis)
        >>> [line.get_label() for line in ax.lines]
        ['along x', 'along y', 'along z', 'whole sample']
    """
    analysis, ax = only_sample(analysis), axis_or_new(ax)
    for name, profile in analysis.porosity_profiles.items():
        ax.plot(profile, label=f"along {name}", linewidth=1.2, **DIRECTIONS[name])
    ax.axhline(analysis.porosity, color=GREY, linewidth=0.8, label="whole sample", zorder=0)
    ax.set(ylabel="porosity of the slice", xlim=(0, max(*analysis.shape, 2) - 1), ylim=(0, None))
    ax.set_ylim(top=1.1 * ax.get_ylim()[1])
    length_axis(ax, [analysis], "position")
    add_legend(ax, loc="lower center", ncols=2)
    return ax
