"""G of sections, pooled, and what it implies for the volume."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import scipy.fft
from jaxtyping import Float
from scipy.ndimage import map_coordinates

from jaxpore.measure.patterns import planes
from jaxpore.models.lengths import correlation_lengths
from jaxpore.models.sections.cuts import Cut, porosity_of

_LONGEST_LAG = 256
_FEWEST_PAIRS = 0.1  # of those at the lag 0; with fewer, G is mostly noise

Quadrant = Float[np.ndarray, "lags lags"]
"""At the offsets from 0 up, as the sum or the mean of an offset and its mirror image."""


def _products(values: np.ndarray, reach: int) -> Quadrant:
    box = [scipy.fft.next_fast_len(max(side, reach + 1) + reach, real=True) for side in values.shape]
    sums = scipy.fft.irfftn(np.abs(scipy.fft.rfftn(values, box)) ** 2, box)[: reach + 1]
    return sums[:, : reach + 1] + sums[:, -np.arange(reach + 1)]


def _sums(cuts: Sequence[Cut], porosity: float, reach: int) -> Float[np.ndarray, "2 lags lags"]:
    """Of the products of the deviations from `porosity`, and of the pairs."""
    parts = ((cut.pore - porosity * cut.mask, cut.mask.astype(float)) for cut in cuts)
    return np.sum([[_products(each, reach) for each in part] for part in parts], axis=0)


def _ratio(products: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """G, which is taken as 0 where there are too few pairs."""
    enough = pairs > _FEWEST_PAIRS * pairs.flat[0]
    covariance = np.divide(products, pairs, out=np.zeros_like(products), where=enough)
    return (covariance / max(covariance.flat[0], 1e-12)).clip(-1, 1)


class PooledG(NamedTuple):
    """G in a volume. An axis that lies in no section is like the seen one along which G reaches further.

    Attributes:
        rows: along z, y and x.
        upright: the axis along which G reaches least far. If there are beds, it is their normal.
        around: in the two planes that hold `upright`, which comes first; or else by distance alone.
    """

    rows: Float[np.ndarray, "3 lags"]
    upright: int
    around: Float[np.ndarray, "2 lags lags"] | Float[np.ndarray, "2 distances"]

    @classmethod
    def of(cls, cuts: Sequence[Cut]) -> Self:
        reach = min(max(max(cut.pore.shape) for cut in cuts) // 2, _LONGEST_LAG)
        if cuts[0].plane is None:
            products, pairs = (each + each.T for each in _sums(cuts, porosity_of(cuts), reach))
            distances = np.hypot(*np.indices(pairs.shape)).ravel()
            shells = [
                np.bincount(distances.round().astype(int), each.ravel())[: reach + 1]
                for each in (products, pairs, pairs.ravel() * distances, np.ones_like(pairs))
            ]
            radii = np.where(shells[1] > 1, shells[2] / np.maximum(shells[1], 1), np.arange(reach + 1))
            radial = np.array([radii, _ratio(shells[0] / shells[3], shells[1] / shells[3])])
            return cls(np.tile(_ratio(products[0], pairs[0]), (3, 1)), 0, radial)
        return cls(*_oriented(cuts, reach))

    def at(self, *offsets: np.ndarray) -> np.ndarray:
        """At offsets that come as one broadcastable array an axis."""
        squares = [np.float32(each) ** 2 for each in offsets]
        if self.around.ndim == 2:
            return np.interp(np.sqrt(sum(squares)), self.around[0], self.around[1], right=0)
        height = np.sqrt(squares.pop(self.upright))
        level = squares[0] + squares[1]
        share = np.divide(squares[0], level, out=np.full(level.shape, 0.5), where=level > 0)
        places = np.broadcast_arrays(height, np.sqrt(level))
        first, second = (map_coordinates(each, places, order=1) for each in self.around)
        return share * first + (1 - share) * second

    def lengths(self) -> tuple[np.ndarray, float]:
        return correlation_lengths(self.rows)

    def of_beds(self) -> Float[np.ndarray, " lags"]:
        """Along `upright`, the part of G that does not fade across it."""
        lags, length = self.rows.shape[1], self.lengths()[1]
        if self.around.ndim == 2 or lags < 8 * length:
            return np.zeros(lags)
        return self.around[:, :, round(5 * length) : round(15 * length)].mean(axis=(0, 2))


def _oriented(cuts: Sequence[Cut], reach: int) -> tuple[np.ndarray, int, np.ndarray]:
    by_plane = {}
    for plane in planes(3):
        if own := [cut for cut in cuts if cut.plane == plane]:
            # A section along beds shows one of them, so its porosity need not be that of the others.
            by_plane[plane] = _sums(own, porosity_of(own), reach)
            by_plane[plane[::-1]] = by_plane[plane].swapaxes(1, 2)
    seen = {
        axis: _ratio(*np.sum([sums[:, :, 0] for plane, sums in by_plane.items() if plane[0] == axis], axis=0))
        for axis, _ in by_plane
    }
    upright, *_, longest = sorted(seen, key=lambda axis: seen[axis][: reach // 2 + 1].sum())
    rows = np.array([seen.get(axis, seen[longest]) for axis in range(3)])
    maps = [_ratio(*by_plane[plane]) for plane in sorted(by_plane) if plane[0] == upright]
    return rows, upright, np.array([maps[0], maps[-1]])
