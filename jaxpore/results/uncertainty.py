"""The standard error of a figure, from its scatter between the octants of the sample.

An ensemble has the spread between its members in its place.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce, wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from jaxpore.core.axes import axis_names
from jaxpore.core.formatting import number
from jaxpore.measure.correlation_formulas import CORRELATION_LEVEL, first_crossing
from jaxpore.results.measurements import Measurements, members_of, spread

WIDE_ERRORS = 3
"""From so many standard errors a gap looks like a difference in a table."""

_FEWEST_OCTANTS = 3
_FEWEST_SLICES = 16
_POROSITY_STEP = 0.02
_Function = TypeVar("_Function", bound=Callable[..., Any])


class Measured(NamedTuple):
    """A figure with its standard error, which is NaN if unknown, and that error's degrees of freedom.

    That of an ensemble is the mean of its `members`, with their standard deviation.
    """

    value: float
    uncertainty: float = math.nan
    freedom: int = 0
    members: tuple["Measured", ...] = ()

    def times(self, factor: float) -> "Measured":
        members = tuple(each.times(factor) for each in self.members)
        return Measured(self.value * factor, self.uncertainty * factor, self.freedom, members)


def mean_and_spread(members: Sequence[Measured]) -> Measured:
    """Of the members that have a value."""
    known = np.array([each.value for each in members if math.isfinite(each.value)], float)
    if len(known) < 2:
        return Measured(float(known[0]) if len(known) else math.nan, members=tuple(members))
    offsets = known - known[0]  # so that equal values have a spread of exactly 0
    return Measured(float(known[0] + offsets.mean()), float(offsets.std(ddof=1)), len(known) - 1, (*members,))


def _over_members(figures: _Function) -> _Function:
    """Let a function that gives a figure of an analysis, or a dict of them, take an ensemble too."""

    @wraps(figures)
    def of_any(analysis: Measurements, *arguments: Any) -> Any:
        first, *others = found = [figures(each, *arguments) for each in members_of(analysis)]
        if others and isinstance(first, dict):
            return {key: mean_and_spread([each[key] for each in found]) for key in first}
        return mean_and_spread(found) if others else first

    return cast(_Function, of_any)


@lru_cache(maxsize=1024)
def likeness(side: int, window: float) -> float:
    """The correlation between the means, over the two halves of an axis, of windows that slide along it.

    It holds for a quantity that adds up over independent slices: each half weighs a slice by the
    number of its windows that cover it.
    """
    width = max(round(window), 1)
    origins = side - width + 1
    if origins < 2:
        return 1.0
    first = np.arange(origins) < origins / 2
    low, high = (np.convolve(half, np.ones(width)) for half in (first, ~first))
    return float(low @ high / math.sqrt((low @ low) * (high @ high)))


def from_octants(value: float, octants: np.ndarray, shape: Sequence[int], window: float) -> Measured:
    """The error of a mean over the sample, of a quantity that looks `window` voxels far.

    The mean of the octants has a share q of one octant's variance, and their scatter shows the rest.
    For independent ones q is 1/8; it grows as they share voxels, which the scatter alone would hide.
    """
    known = octants[np.isfinite(octants)]
    shared = math.prod((1 + likeness(side, window)) / 2 for side in shape)
    if len(known) < _FEWEST_OCTANTS or not math.isfinite(value) or shared == 1:
        return Measured(value)
    shared = max(shared, 1 / len(known))
    return Measured(value, math.sqrt(known.var() * shared / (1 - shared)), len(known) - 1)


def _of(analysis: Measurements, value: float, octants: np.ndarray, cell_size: int = 1) -> Measured:
    reach = np.nan_to_num(analysis.correlation_length)
    # A side of one voxel has no second half, and takes no part.
    return from_octants(value, octants, [side for side in analysis.shape if side > 1], cell_size + reach)


def _of_curves(analysis: Measurements, value: float, figure: Callable[[np.ndarray], Any]) -> Measured:
    """By the jackknife, since one octant's G is too noisy to have a zero of its own."""
    curves = np.stack([analysis.blocks[f"correlation_{name}"] for name in axis_names(len(analysis.shape))], 1)
    curves = curves[np.isfinite(curves[:, :, :2]).all(axis=(1, 2))]
    if len(curves) < _FEWEST_OCTANTS:
        return Measured(value)
    without = np.array([figure(np.delete(curves, index, 0).mean(axis=0)) for index in range(len(curves))])
    return (
        _of(analysis, value, (len(curves) - 1) * without) if np.isfinite(without).all() else Measured(value)
    )


def _l_star(analysis: Measurements) -> Measured:
    """L* is the greatest of the octants' own, and a maximum scatters as much as each of them does."""
    known = analysis.blocks["l_star"][np.isfinite(analysis.blocks["l_star"])]
    if analysis.l_star is None or len(known) < _FEWEST_OCTANTS:
        return Measured(analysis.l_star or math.nan)
    return Measured(analysis.l_star, math.sqrt(known.var(ddof=1) + 1 / 12), len(known) - 1)


@_over_members
def sample_figures(analysis: Measurements) -> dict[str, Measured]:
    """The figures of Table 2. Lengths are in voxels."""
    octants, porosity = analysis.blocks, analysis.porosity
    halves = [np.array([side - side // 2, side // 2]) * 2 / side for side in analysis.shape]
    volumes = reduce(np.multiply.outer, halves).ravel()
    with np.errstate(invalid="ignore", divide="ignore"):
        spanning = octants["percolating_porosity"] / volumes / octants["porosity"]
        floating = octants["isolated_matrix_share"] / volumes
    return {
        "porosity": _of(analysis, porosity, octants["porosity"]),
        "specific_surface": _of(analysis, analysis.specific_surface, octants["specific_surface"]),
        "correlation_length": _of_curves(
            analysis, analysis.correlation_length, lambda g: first_crossing(g.mean(0), CORRELATION_LEVEL)
        ),
        "decay_length": _of_curves(analysis, analysis.decay_length, lambda g: first_crossing(g.mean(0), 0)),
        "anisotropy": _of_curves(
            analysis, analysis.anisotropy, lambda g: spread(first_crossing(g, CORRELATION_LEVEL))
        ),
        "isolated_matrix_share": _of(analysis, analysis.isolated_matrix_share, floating),
        "spike_ratio": cell_figure(analysis, 4, "spike_ratio"),
        "l_star": _l_star(analysis),
        "percolating_share": _of(analysis, analysis.percolating_share, spanning),
        "blocking_fraction": cell_figure(analysis, analysis.l_star, "blocking_fraction"),
    }


@_over_members
def correlation_lengths(analysis: Measurements) -> dict[str, Measured]:
    """By axis, in voxels."""

    def along(row: int, curves: np.ndarray) -> np.ndarray:
        return first_crossing(curves[row], CORRELATION_LEVEL)

    rows = axis_names(len(analysis.shape))
    return {
        axis: _of_curves(analysis, length, partial(along, rows.index(axis)))
        for axis, length in analysis.correlation_lengths.items()
    }


@_over_members
def tightest_slices(analysis: Measurements) -> dict[str, Measured]:
    """By axis, the least porosity of a slice over the median one, which shows a seal that still leaks.

    An extreme scatters no more than each slice does. That scatter is taken from the median deviation, which
    the seal itself cannot widen. A section's lines and a mask's rim are too short to tell a seal by.
    """
    is_box = len(analysis.shape) == 3 and analysis.voxels == math.prod(analysis.shape)
    found = dict.fromkeys(analysis.porosity_profiles, Measured(math.nan))
    for axis, profile in analysis.porosity_profiles.items():
        if is_box and len(profile) >= _FEWEST_SLICES and (median := np.median(profile)):
            least, scatter = profile.min() / median, 1.4826 * np.median(np.abs(profile / median - 1))
            found[axis] = Measured(float(least), float(least * scatter), len(analysis.blocks["porosity"]) - 1)
    return found


@_over_members
def cell_figure(analysis: Measurements, size: int | None, name: str) -> Measured:
    """One of the `CellStatistics.blocks` of a size, such as "variance" or "p_3"; NaN without that size.

    "empty" and "full" are shares of the cells.
    """
    cells = analysis.cell_sizes.get(size or 0)
    if cells is None or not cells.cells:
        return Measured(math.nan)
    octants = cells.blocks[name]
    if name in ("empty", "full"):
        with np.errstate(invalid="ignore"):
            value, octants = getattr(cells, name) / cells.cells, octants / cells.blocks["cells"]
    elif name == "blocking_fraction":
        value = cells.blocking_fraction(analysis.porosity)
    else:
        value = cells.percolating_fraction[name[2:]] if name.startswith("p_") else getattr(cells, name)
    found = _of(analysis, value, octants, cells.size)
    if name != "blocking_fraction":
        return found
    # All octants read λ at the same porosity, so their scatter lacks the error of that porosity.
    below, above = (
        cells.blocking_fraction(at) if 0 <= at <= 1 else math.nan
        for at in (analysis.porosity - _POROSITY_STEP, analysis.porosity + _POROSITY_STEP)
    )
    porosity = _of(analysis, analysis.porosity, analysis.blocks["porosity"])
    shift = np.nan_to_num((above - below) / (2 * _POROSITY_STEP) * porosity.uncertainty)
    return found._replace(uncertainty=math.hypot(found.uncertainty, shift))


@_over_members
def percolating_at(analysis: Measurements, size: int | None, directions: str, porosity: float) -> Measured:
    """p_α(L) as it would be if the cells had this mean `porosity`; NaN if theirs is far from it.

    Several `directions`, as in "xyz", give the mean of their p.
    Most of the scatter in p between pieces of one rock follows from their porosity. Taking that out, by
    the regression of Λ on φ over all cells, leaves how well the pores connect.
    """
    cells = analysis.cell_sizes.get(size or 0)
    if cells is None or not abs(cells.mean - porosity) < math.sqrt(cells.variance) / 2 or cells.size == 1:
        return Measured(math.nan)
    shares = np.mean([cells.percolating_histogram[each] for each in directions], axis=0) / cells.cells
    octants = np.mean([cells.blocks[f"p_{each}"] for each in directions], axis=0)
    slope = shares @ (cells.porosities - cells.mean) / cells.variance
    value = float(shares.sum() - slope * (cells.mean - porosity))
    return _of(analysis, value, octants - slope * cells.blocks["mean"], cells.size)


def with_error(figure: Measured, decimals: int | None = None) -> str:
    """As in "0.1965 ± 0.0031". By default the error has two digits, and the value as many decimals."""
    value, error = figure.value, figure.uncertainty
    if not math.isfinite(value) or (decimals is None and not error > 0):
        return number(value, 4)
    needed = min(max(1 - math.floor(math.log10(error)), 0), 9) if error > 0 else 0
    if decimals is None or 0 < abs(value) < 10**-decimals:  # a small value must not read as none at all
        decimals = max(needed, decimals or 0)
    if not error > 0:
        return f"{value:.{decimals}f}" if value == 0 or abs(value) >= 10**-decimals else number(value, 2)
    return f"{value:.{decimals}f} ± {max(error, 10**-decimals):.{decimals}f}"


def with_errors(figures: Sequence[Measured], decimals: int) -> list[str]:
    """A row of a table, with more `decimals` if rounding would hide a gap that exceeds its errors."""
    for first, second in itertools.combinations(figures, 2):
        gap = abs(first.value - second.value)
        if math.inf > gap > max(WIDE_ERRORS * math.hypot(first.uncertainty, second.uncertainty), 1e-9):
            decimals = max(decimals, math.ceil(-math.log10(gap / (2 * WIDE_ERRORS))))
    return [with_error(each, decimals) for each in figures]


def relative_error(figure: Measured) -> str:
    """As in "12%"; a dash if it is unknown."""
    if not (math.isfinite(figure.uncertainty) and figure.value):
        return "–"
    share = figure.uncertainty / figure.value
    return f"{share:.{0 if share >= 0.0995 else 1}%}"
