"""G(r) of a whole scan, in every direction, and the variance of local porosity that it predicts."""

import itertools
import math
from collections.abc import Callable, Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from jaxpore.analysis.passes.pairs import count_along_axis, count_at_offsets
from jaxpore.analysis.tiling.tiles import cut
from jaxpore.analysis.tiling.workers import Workers
from jaxpore.core.axes import axis_names, by_axis
from jaxpore.core.boxes import Shape
from jaxpore.core.lazy_array import Volume
from jaxpore.core.scan import Scan
from jaxpore.measure.correlation_formulas import normalise, surface_from_curve
from jaxpore.measure.kernels.pairs import half_space, pairs_inside, shell_means
from jaxpore.measure.length_scales import decay_length
from jaxpore.results.measurements import REACH


class Correlations(NamedTuple):
    axial: dict[str, np.ndarray]
    at_offsets: np.ndarray
    octants: dict[str, np.ndarray]


def _pairs_of_box(shape: Shape, reach: Shape, periodic: bool) -> np.ndarray:
    """What `count_at_offsets` gives for an image that is True all over."""
    counts = np.zeros((2 ** len(shape), *np.broadcast_shapes(*(lags.shape for lags in half_space(reach)))))
    for tile in cut(shape, shape):
        sides = [
            np.full(lags.shape, extent)
            if periodic
            else np.minimum(start + extent, side - lags) - np.maximum(start, -lags)
            for start, extent, side, lags in zip(
                tile.start, tile.extent, shape, half_space(reach), strict=True
            )
        ]
        counts[tile.octant] = reduce(np.multiply, [np.maximum(side, 0.0) for side in sides])
    return counts


def _along(at_offsets: np.ndarray, step: Iterable[int], count: int) -> np.ndarray:
    """The values at the first `count` multiples of a step within the half-space."""
    origin = np.array([0, *(side // 2 for side in at_offsets.shape[1:])])
    return at_offsets[tuple(origin[:, None] + np.outer(list(step), np.arange(count)))]


def _octant_figures(s2: np.ndarray, lags: int) -> dict[str, float | np.ndarray]:
    axial = np.mean([_along(s2, step, lags) for step in np.eye(s2.ndim, dtype=int)], axis=0)
    correlation = normalise(axial, axial[0])
    return {
        "porosity": axial[0],
        "specific_surface": surface_from_curve(correlation, axial[0]),
        "decay_length": float(decay_length(correlation)),
        "correlation": correlation,
        **{
            f"correlation_{name}": normalise(_along(s2, step, lags), axial[0])
            for name, step in zip(axis_names(s2.ndim), np.eye(s2.ndim, dtype=int), strict=True)
        },
    }


def correlate(scan: Scan, periodic: bool, workers: Workers, advance: Callable[[float], None]) -> Correlations:
    """Count the pairs of pore and the pairs inside the sample, and divide."""
    ndim, reach = len(scan.shape), tuple(min(REACH, side - 1) for side in scan.shape)
    passes = 1 if scan.mask is None else 2

    def count(volume: Volume, earlier_passes: int) -> tuple[list[np.ndarray], np.ndarray]:
        def part(start: float, share: float) -> Callable[[float], None]:
            return lambda done: advance((earlier_passes + start + share * done) / passes)

        axial = [
            count_along_axis(volume, axis, periodic, workers, part(axis / 10, 0.1)) for axis in range(ndim)
        ]
        return axial, count_at_offsets(volume, reach, periodic, workers, part(ndim / 10, 1 - ndim / 10))

    pore_axial, pore_offsets = count(scan.pore, 0)
    if scan.mask is None:
        all_offsets = _pairs_of_box(scan.shape, reach, periodic)
        all_axial = [
            pairs_inside(scan.shape, list(np.outer(step, np.arange(len(pairs)))), periodic)
            for step, pairs in zip(np.eye(ndim, dtype=int), pore_axial, strict=True)
        ]
    else:
        all_axial, all_offsets = count(scan.mask, 1)

    def share(pairs: np.ndarray, possible: np.ndarray) -> np.ndarray:
        return np.where(possible > 0, pairs / possible, np.nan)

    with np.errstate(invalid="ignore", divide="ignore"):
        porosity = share(pore_axial[0], all_axial[0])[0]
        scale = 1.0 if 0 < porosity < 1 else np.nan
        axial = [
            scale * normalise(share(*pairs), porosity) for pairs in zip(pore_axial, all_axial, strict=True)
        ]
        at_offsets = scale * normalise(share(pore_offsets.sum(axis=0), all_offsets.sum(axis=0)), porosity)
        lags = min(REACH, min(scan.shape) // 2) + 1
        octants = [_octant_figures(s2, lags) for s2 in share(pore_offsets, all_offsets)]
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
    return np.asarray(shell_means(at_offsets.astype(np.float32), min(REACH, min(shape) // 2)), np.float64)


def predicted_variance(at_offsets: np.ndarray, porosity: float, size: int) -> float:
    """σ²(L) = φ(1 − φ) times the mean of G over all ordered pairs of a cell's voxels."""
    if size > REACH + 1:
        return math.nan
    offsets = half_space((size - 1,) * at_offsets.ndim)
    values = at_offsets[
        offsets[0], *(lags + side // 2 for lags, side in zip(offsets[1:], at_offsets.shape[1:], strict=True))
    ]
    pairs = pairs_inside((size,) * at_offsets.ndim, offsets, False) * (1 + (offsets[0] > 0))
    return float(porosity * (1 - porosity) * np.sum(pairs * values) / size ** (2 * at_offsets.ndim))
