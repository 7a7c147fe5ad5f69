"""Counts pairs of pore voxels tile by tile: exactly along the axes, and at all short offsets."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from jaxtyping import Array, Bool, Float

from jaxpore.analysis.tiling.tiles import Tile, cut, read_box, tile_extent
from jaxpore.analysis.tiling.workers import TileResult, Workers
from jaxpore.core.boxes import Shape
from jaxpore.core.lazy_array import Volume
from jaxpore.measure.kernels.pairs import fft_length, pairs_along_axis, pairs_at_offsets
from jaxpore.measure.kernels.static_shapes import common_shape

_FFT_BYTES_PER_VOXEL = 32
_LINE_BYTES_PER_VOXEL = 8


def count_along_axis(
    volume: Volume, axis: int, periodic: bool, workers: Workers, advance: Callable[[float], None]
) -> np.ndarray:
    """The exact number of pairs at lags from 0 to half the side, from bundles of whole lines."""
    length, ndim = volume.shape[axis], len(volume.shape)
    lines = min(workers.memory // _LINE_BYTES_PER_VOXEL, 2**24) // length
    across = [side for each, side in enumerate(volume.shape) if each != axis]
    extent = list(tile_extent(tuple(across), max(int(lines ** (1 / (ndim - 1))), 1)))
    padded = list(common_shape(tuple(extent)) if math.prod(extent) <= 32 ** (ndim - 1) else extent)
    shape = (*padded[:axis], length, *padded[axis:])
    extent.insert(axis, length)
    starts = itertools.product(
        *(range(0, side, step) for side, step in zip(volume.shape, extent, strict=True))
    )

    def job(tiles: Sequence[Tile]) -> list[TileResult]:
        bundles = workers.put([read_box(volume, tile.start, tile.extent, shape) for tile in tiles])
        pairs = workers.apply(pairs_along_axis, bundles, axis=axis, max_lag=length // 2, periodic=periodic)
        return workers.fetch({"pairs": pairs})

    total = np.zeros(length // 2 + 1, np.int64)
    for _, result in workers.map(job, [Tile(start, tuple(extent), 0) for start in starts], advance):
        total += result["pairs"]
    return total


def _pairs_from_tile(
    own: Bool[Array, "*shape"], around: Bool[Array, "*shape"], *, lags: Shape
) -> Float[Array, "*lags"]:
    return pairs_at_offsets(own, around, own.shape)[tuple(slice(count) for count in lags)]


def count_at_offsets(
    volume: Volume, reach: Shape, periodic: bool, workers: Workers, advance: Callable[[float], None]
) -> np.ndarray:
    """The pairs whose first voxel is in each octant, on the `half_space` of `reach`, to float32 rounding."""
    ndim, before = len(reach), np.array([0, *reach[1:]])
    halo = before + reach
    side = workers.largest_side(_FFT_BYTES_PER_VOXEL, ndim, max(halo) + 16, 352 if ndim == 3 else 4096)
    extent = tile_extent(volume.shape, side - max(halo))
    shape = tuple(fft_length(16 * -(-int(count) // 16)) for count in halo + extent)
    kernel = partial(workers.apply, _pairs_from_tile, lags=tuple(int(lag) + 1 for lag in halo))

    def job(tiles: Sequence[Tile]) -> list[TileResult]:
        own = [read_box(volume, tile.start, tile.extent, shape) for tile in tiles]
        around = [
            read_box(volume, tile.start - before, tile.extent + halo, shape, periodic) for tile in tiles
        ]
        return workers.fetch({"pairs": kernel(workers.put(own), workers.put(around))})

    totals = np.zeros((2**ndim, *halo + 1))
    for tile, result in workers.map(job, cut(volume.shape, extent), advance):
        totals[tile.octant] += np.round(result["pairs"])
    return totals
