"""G(r) of a whole scan, in every direction, and the variance of local porosity that it predicts."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxpore.analysis.passes.pairs import AxialPairs, count_along_axis, count_at_offsets
from jaxpore.analysis.tiling.workers import Workers
from jaxpore.core.axes import axis_names, by_axis
from jaxpore.core.boxes import Shape
from jaxpore.core.lazy_array import Volume
from jaxpore.core.scan import Scan
from jaxpore.measure.correlation_formulas import first_crossing, normalise, surface_from_curve
from jaxpore.measure.kernels.pairs import half_space, pairs_inside
from jaxpore.results.measurements import REACH


class Correlations(NamedTuple):
    axial: dict[str, np.ndarray]
    at_offsets: np.ndarray
    octants: dict[str, np.ndarray]


def _pairs_of_box(shape: Shape, axis: int, short: int, periodic: bool) -> AxialPairs:
    """What `count_along_axis` gives for an image that is True all over."""
    side, lags = shape[axis], np.arange(shape[axis] // 2 + 1)
    halves = [np.array([[each - each // 2], [each // 2]]) for each in shape]
    origins = np.full_like(lags, side) if periodic else side - lags
    near = np.minimum(origins, side - side // 2)
    halves[axis] = np.stack([near, origins - near])
    by_octant = np.array([math.prod(parts) for parts in itertools.product(*halves)])
    return AxialPairs(by_octant.sum(axis=0), by_octant[:, : short + 1])


def _along(at_offsets: np.ndarray, step: Iterable[int], count: int) -> np.ndarray:
    """The values at the first `count` multiples of a step within the half-space."""
    origin = np.array([0, *(side // 2 for side in at_offsets.shape[1:])])
    return at_offsets[tuple(origin[:, None] + np.outer(list(step), np.arange(count)))]


def _octant_figures(s2: Float[np.ndarray, "axes lags"]) -> dict[str, float | np.ndarray]:
    axial = s2.mean(axis=0)
    correlation = normalise(axial, axial[0])
    return {
        "porosity": axial[0],
        "specific_surface": surface_from_curve(correlation, axial[0]),
        "decay_length": float(first_crossing(correlation, 0)),
        "correlation": correlation,
        **{
            f"correlation_{name}": normalise(curve, axial[0])
            for name, curve in zip(axis_names(len(s2)), s2, strict=True)
        },
    }


def correlate(scan: Scan, periodic: bool, workers: Workers, advance: Callable[[float], None]) -> Correlations:
    """Count the pairs of pore and the pairs inside the sample, and divide."""
    ndim, reach = len(scan.shape), tuple(min(REACH, side - 1) for side in scan.shape)
    short = min(REACH, min(scan.shape) // 2)
    passes = 1 if scan.mask is None else 2

    def count(volume: Volume, earlier_passes: int) -> tuple[list[AxialPairs], np.ndarray]:
        def part(start: float, share: float) -> Callable[[float], None]:
            return lambda done: advance((earlier_passes + start + share * done) / passes)

        axial = [
            count_along_axis(volume, axis, short, periodic, workers, part(axis / 10, 0.1))
            for axis in range(ndim)
        ]
        return axial, count_at_offsets(volume, reach, periodic, workers, part(ndim / 10, 1 - ndim / 10))

    pore_axial, pore_offsets = count(scan.pore, 0)
    if scan.mask is None:
        all_axial = [_pairs_of_box(scan.shape, axis, short, periodic) for axis in range(ndim)]
        all_offsets = pairs_inside(scan.shape, half_space(reach), periodic)
    else:
        all_axial, all_offsets = count(scan.mask, 1)
        all_offsets[all_offsets < 1e-6 * all_offsets.max()] = 0  # the FFT's noise, where there is no pair

    def share(pairs: np.ndarray, possible: np.ndarray) -> np.ndarray:
        return np.where(possible > 0, pairs / possible, np.nan)

    with np.errstate(invalid="ignore", divide="ignore"):
        by_direction = list(zip(pore_axial, all_axial, strict=True))
        s2 = [share(pore.whole, possible.whole) for pore, possible in by_direction]
        porosity = s2[0][0]
        scale = 1.0 if 0 < porosity < 1 else np.nan
        axial = [scale * normalise(curve, porosity) for curve in s2]
        at_offsets = scale * normalise(share(pore_offsets, all_offsets), porosity)
        by_octant = [share(pore.by_octant, possible.by_octant) for pore, possible in by_direction]
        octants = [_octant_figures(curves) for curves in np.stack(by_octant, axis=1)]
    return Correlations(
        by_axis(axial),
        at_offsets,
        {name: np.array([octant[name] for octant in octants]) for name in octants[0]},
    )


def diagonals(at_offsets: np.ndarray, shape: Shape) -> dict[str, np.ndarray]:
    """G along each face and body diagonal, under names such as "+y-x" and "+z+y+x"."""
    found = {}
    for step in itertools.product((1, -1, 0), repeat=len(shape)):
        moves = [
            (sign, name, side)
            for sign, name, side in zip(step, axis_names(len(shape)), shape, strict=True)
            if sign
        ]
        if len(moves) > 1 and moves[0][0] > 0:
            count = min(REACH, *(side // 2 for _, _, side in moves)) + 1
            found["".join(f"{'+' if sign > 0 else '-'}{name}" for sign, name, _ in moves)] = _along(
                at_offsets, step, count
            )
    return found


def radial(at_offsets: np.ndarray, shape: Shape) -> np.ndarray:
    """G averaged over the offsets whose length rounds to 0, 1, …"""
    count = min(REACH, min(shape) // 2) + 1
    values, offsets = _within(at_offsets, count - 1)
    known = np.isfinite(values)
    shells = np.sqrt(sum(lags**2 for lags in offsets)).round().astype(int)[known]
    weights = np.broadcast_to(1 + (offsets[0] > 0), values.shape)[known]
    sums, totals = (np.bincount(shells, terms, count)[:count] for terms in (weights * values[known], weights))
    return sums / np.where(totals > 0, totals, np.nan)


def _within(at_offsets: np.ndarray, reach: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """The values on a smaller `half_space`, and its offsets."""
    across = (slice(side // 2 - reach, side // 2 + reach + 1) for side in at_offsets.shape[1:])
    return at_offsets[: reach + 1, *across], half_space((reach,) * at_offsets.ndim)


def predicted_variance(at_offsets: np.ndarray, porosity: float, size: int) -> float:
    """σ²(L) = φ(1 − φ) times the mean of G over all ordered pairs of a cell's voxels."""
    if size > REACH + 1:
        return math.nan
    values, offsets = _within(at_offsets, size - 1)
    weights = [(size - np.abs(lags.ravel())) / size**2 for lags in offsets]
    weights[0][1:] *= 2  # the half-space stands for the other half too
    for along in reversed(weights):
        values = np.einsum("...i,i", values, along)
    return float(porosity * (1 - porosity) * values)
