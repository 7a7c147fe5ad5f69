"""The curves of drainage: against the radius of the throats, and against the pressure."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from jaxpore.core.arguments import one_of, one_or_several
from jaxpore.core.feedback import InputError
from jaxpore.core.units import voxel_scale
from jaxpore.report.plots.samples import axis_or_new
from jaxpore.report.plots.style import (
    BLOCKED,
    DIRECTIONS,
    add_legend,
    labelled_lines,
    plain_ticks,
    sample_style,
    second_scale,
)
from jaxpore.results.comparison import Comparison
from jaxpore.results.drainage import Drainage
from jaxpore.results.fluids import PASCALS
from jaxpore.results.sample_table import SampleTable
from jaxpore.results.size_matching import relative_voxels

_UNRESOLVED, _MOST_NAMED = "#e4e4e4", 12
_SATURATION = "invaded share of the pore"


class _Series(NamedTuple):
    """A curve by its falling radii, in the voxels of its `sample`."""

    sample: Drainage
    radii: np.ndarray
    saturation: np.ndarray
    style: dict[str, Any]


def plot_drainage(
    results: Drainage | Sequence[Drainage] | Comparison | SampleTable,
    kind: str = "radius",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Plot the curve of a drainage, or the distribution of its throat sizes.

    One sample also shows its lab curve, with the part below the scan's resolution shaded and hollow.

    Args:
        results: a `Drainage`; or a list of them, or a `Comparison` or `SampleTable` that holds some, which
            are overlaid.
        kind: "radius" for the saturation against the radius of the throats; "pressure" for the capillary
            pressure against the saturation; or "throats" for the share of the pore that is invaded in each
            decade of radius. Pressures need a voxel size, and the same fluids in all samples.
        ax: the matplotlib axis to draw on. By default that of a new figure.

    Returns:
        The matplotlib axis, with pressures in kPa, and radii in µm, or in voxels without a voxel size.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> slit = np.zeros((16, 16, 16), bool)
        >>> slit[:, :, 4:12] = True  # a slit 8 voxels wide, with φ = 1/2
        >>> result = jaxpore.drain(slit, voxel_size="5um", radii=[5, 4, 1])
        >>> jaxpore.report.plot_drainage(result, "pressure").get_ylabel()
        'capillary pressure (kPa)'
    """
    samples = _drained(results)
    one_of(kind, "kind", ("radius", "pressure", "throats"))
    if kind == "pressure" and not has_pressures(samples):
        raise InputError("pressures need a voxel size, and one pair of fluids. Give those to `drain`.")
    ax, sizes = axis_or_new(ax), [each.voxel_size for each in samples]
    scale, unit = voxel_scale(next(filter(None, sizes), None))
    voxels = {id(each): scale * voxel for each, voxel in zip(samples, relative_voxels(sizes), strict=True)}
    for sample, radii, saturation, style in _series(samples, kind):
        if kind == "pressure":
            x, y = saturation, sample._pressure(radii) / 1e3
        elif kind == "radius":
            x, y = voxels[id(sample)] * radii, saturation
        else:
            steps, gains = -np.diff(np.log10(radii)), np.diff(saturation)
            x, y = (voxels[id(sample)] * radii[1:])[steps > 0], gains[steps > 0] / steps[steps > 0]
        ax.plot(x, y, **style)
    if kind == "pressure":
        ax.set(xlabel=_SATURATION, ylabel="capillary pressure (kPa)", xlim=(0, 1.02), yscale="log")
        _ticks(ax.yaxis, second_scale(ax, "y", 1e3 / PASCALS["psi"], "psi").yaxis)
    else:
        title = _SATURATION if kind == "radius" else "share of the pore (per decade)"
        ax.set(
            xlabel=f"throat radius ({unit})",
            ylabel=title,
            xscale="log",
            ylim=(0, 1.03 if kind == "radius" else None),
        )
        in_voxels = unit != "voxels" and len(set(voxels.values())) == 1
        _ticks(ax.xaxis, *[second_scale(ax, "x", 1 / scale, "voxels").xaxis] if in_voxels else [])
    marks = _marks(ax, samples[0], kind, scale) if len(samples) == 1 else []
    if len(samples) <= _MOST_NAMED:
        lines = labelled_lines(ax)
        add_legend(ax, [*lines, *marks], fontsize="x-small" if len(lines) > 5 else "small")
    return ax


def has_pressures(samples: Sequence[Drainage]) -> bool:
    return all(each.voxel_size and each._fluids == samples[0]._fluids for each in samples)


def drainage_in(table: SampleTable) -> list[Drainage]:
    """In one unit, as the table's columns are: each sample's own voxels, unless all have a voxel size."""
    are_known = all(each.voxel_size for each in table.drainage)
    return [each if are_known else replace(each, voxel_size=None) for each in table.drainage]


def _drained(results: Any) -> list[Drainage]:
    given = drainage_in(results) if isinstance(results, SampleTable) else results
    found = given.drainage if isinstance(given, Comparison) else one_or_several(given, "results")
    if not found or not all(isinstance(each, Drainage) for each in found):
        raise InputError(
            "there is no drainage to plot. Give what `jaxpore.drain` returns, a list of those, or a "
            "comparison with `drainage=True`."
        )
    return list(found)


def _series(samples: Sequence[Drainage], kind: str) -> list[_Series]:
    series = [
        _Series(each, each.radii, each.saturation, sample_style(place, markers=True) | {"label": each.name})
        for place, each in enumerate(samples)
    ]
    first = samples[0]
    if len(samples) > 1 or not first.lab:
        return series
    radii, shares = first._lab_curve()
    if first.unresolved_share > 0.02 and kind != "throats":
        looks = {
            "color": "black",
            "linestyle": "--",
            "linewidth": 0.9,
            "label": "scan, as a share of the lab's pore",
        }
        series.append(_Series(first, first.radii, first.saturation * (1 - first.unresolved_share), looks))
    looks = {"color": BLOCKED, "marker": "s", "markersize": 3, "linewidth": 1}
    seen = int(np.count_nonzero(radii >= 1))
    series.append(_Series(first, radii[:seen], shares[:seen], looks | {"label": "lab"}))
    if seen < len(radii):  # the whole curve, of which the resolved part is drawn over
        hollow = {"markerfacecolor": "white", "linestyle": ":", "zorder": 1.9, "gid": "lab"}
        series[-1].style["gid"] = "lab, as far as the scan resolves"
        series.append(_Series(first, radii, shares, looks | hollow | {"label": "lab, below the resolution"}))
    return series


def _ticks(*axes: Any) -> None:
    for axis in axes:
        plain_ticks(axis, axes[0].get_view_interval())


def _marks(ax: Axes, sample: Drainage, kind: str, scale: float) -> list[Any]:
    """Draws the breakthroughs. Returns the shade over what the scan does not resolve, if a curve is there."""
    is_pressure = kind == "pressure"
    rule, shade, axis = (
        (ax.axhline, ax.axhspan, ax.yaxis) if is_pressure else (ax.axvline, ax.axvspan, ax.xaxis)
    )

    def place(radius: float) -> float:
        return sample._pressure(radius) / 1e3 if is_pressure else scale * radius

    for name, radius in sample.breakthrough_radius.items() if kind == "radius" else ():
        if np.isfinite(radius):
            rule(
                place(radius), linewidth=0.9, label=f"breakthrough along {name}", zorder=1, **DIRECTIONS[name]
            )
    if min(sample.radii[-1], sample._lab_curve()[0].min(initial=1)) >= 1:
        return []
    low, high = axis.get_view_interval()
    span = shade(place(1), high if is_pressure else low, color=_UNRESOLVED, zorder=0, label="under one voxel")
    ax.set(**{"ylim" if is_pressure else "xlim": (low, high)})
    return [span]
