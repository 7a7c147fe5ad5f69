"""Counts pairs of pore voxels tile by tile: exactly along the axes, and at all short offsets."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np
from jax.sharding import Mesh
from jaxtyping import Float, Int

from jaxpore.analysis.host.bits import pack_layers
from jaxpore.analysis.tiling.tiles import Tile, cut, read_box, tile_extent
from jaxpore.analysis.tiling.workers import TileResult, Workers
from jaxpore.core.boxes import Shape
from jaxpore.core.lazy_array import Volume
from jaxpore.measure.kernels.pairs import fft_length, pairs_along_axis, pairs_by_layer, pairs_within_reach

_FFT_BYTES_PER_VOXEL = {3: 8, 2: 32}
_LINE_BYTES_PER_VOXEL = 8
_LONGEST_BY_BITS = 2048  # the work for a voxel grows with the line; beyond this an FFT is faster


class AxialPairs(NamedTuple):
    """The pairs along one axis: all up to half the side, and the short ones by their first voxel's octant."""

    whole: Int[np.ndarray, " lags"]
    by_octant: Int[np.ndarray, "octants short_lags"]


def _rounded_up(count: int) -> int:
    """A slightly larger number that similar images share, and with it their compiled code."""
    step = max(2 ** (count.bit_length() - 4), 16)
    return step * -(-count // step)


def count_along_axis(
    volume: Volume, axis: int, short: int, periodic: bool, workers: Workers, advance: Callable[[float], None]
) -> AxialPairs:
    """The exact numbers of pairs, from bundles of whole lines. The octants get the lags up to `short`."""
    length, ndim = volume.shape[axis], len(volume.shape)
    lines = min(workers.memory // _LINE_BYTES_PER_VOXEL, 2**24) // length
    across = tuple(1 if each == axis else side for each, side in enumerate(volume.shape))
    extent = tile_extent(across, max(int(lines ** (1 / (ndim - 1))), 1))
    shape = (*extent[:axis], length, *extent[axis + 1 :])
    by_bits = length <= _LONGEST_BY_BITS
    first_layers = _rounded_up(length)
    layers = first_layers + (first_layers // 2 if by_bits else short)

    def packed(bundle: np.ndarray) -> np.ndarray:
        rows = pack_layers(bundle, axis)
        rows = rows.take(np.arange(layers), axis=0, mode="wrap") if periodic else rows
        padded = np.zeros((layers, 4 * _rounded_up(-(-rows.shape[1] // 4))), np.uint8)
        padded[: len(rows), : rows.shape[1]] = rows
        return padded.view(np.uint32)

    def job(tiles: Sequence[Tile]) -> list[TileResult]:
        sides = ((*tile.extent[:axis], length, *tile.extent[axis + 1 :]) for tile in tiles)
        bundles = [read_box(volume, tile.start, each, shape) for tile, each in zip(tiles, sides, strict=True)]
        words = workers.put([packed(bundle) for bundle in bundles])
        found = {"by_layer": workers.apply(pairs_by_layer, words, first_layers=first_layers)}
        if not by_bits:
            found["whole"] = workers.apply(
                pairs_along_axis, workers.put(bundles), axis=axis, max_lag=length // 2, periodic=periodic
            )
        return workers.fetch(found)

    pairs = AxialPairs(np.zeros(length // 2 + 1, np.int64), np.zeros((2**ndim, short + 1), np.int64))
    for tile, result in workers.map(job, cut(across, extent), advance):
        halves = np.split(result["by_layer"][: len(pairs.whole), :length], [(length + 1) // 2], axis=1)
        near, far = (half.sum(axis=1, dtype=np.int64) for half in halves)
        pairs.whole[:] += result.get("whole", near + far)
        pairs.by_octant[tile.octant] += near[: short + 1]
        pairs.by_octant[tile.octant + 2 ** (ndim - 1 - axis)] += far[: short + 1]
    return pairs


class _Stretches(NamedTuple):
    """Parts of one axis whose pairs are all added or all taken away, with the shape of their FFT."""

    sign: int
    spans: list[tuple[int, int]]
    side: int
    length: int


def _stretches(side: int, reach: int, periodic: bool, longest_fft: int) -> list[_Stretches]:
    """Stretches that overlap by `reach`, so that every pair lies in one; and the overlaps, counted twice."""

    def padded(sign: int, spans: list[tuple[int, int]]) -> _Stretches:
        longest = _rounded_up(max(extent for _, extent in spans))
        return _Stretches(sign, spans, longest, fft_length(longest + reach))

    if periodic and side <= longest_fft:
        return [_Stretches(1, [(0, side)], side, side)]
    if side + reach <= longest_fft:
        return [padded(1, [(0, side)])]
    parts = -(-side // (longest_fft - 2 * reach))
    edges = [side * index // parts for index in range(parts + 1)]
    own = padded(1, [(low, high - low + reach) for low, high in itertools.pairwise(edges)])
    overlaps = [(edge, reach) for edge in (edges[1:] if periodic else edges[1:-1])]
    return [own, padded(-1, overlaps)]


def count_at_offsets(
    volume: Volume, reach: Shape, periodic: bool, workers: Workers, advance: Callable[[float], None]
) -> Float[np.ndarray, "*offsets"]:
    """The pairs on the `half_space` of `reach`, to float32 rounding.

    They are a signed sum of the pairs inside boxes, each of which takes one FFT. Most images are one box.
    """
    ndim = len(reach)
    longest_fft = workers.largest_side(
        _FFT_BYTES_PER_VOXEL[ndim], ndim, 2 * max(reach) + 16, 640 if ndim == 3 else 4096
    )
    by_axis = [_stretches(*each, periodic, longest_fft) for each in zip(volume.shape, reach, strict=True)]
    kinds = list(itertools.product(*by_axis))
    costs = [math.prod(len(each.spans) * each.length for each in kind) for kind in kinds]
    total = np.zeros((reach[0] + 1, *(2 * lag + 1 for lag in reach[1:])))
    for index, kind in enumerate(kinds):
        signs, spans, shape, lengths = zip(*kind, strict=True)
        boxes = [Tile._make([*zip(*each, strict=True), 0]) for each in itertools.product(*spans)]
        total += math.prod(signs) * _pairs_in_boxes(
            volume,
            boxes,
            shape,
            periodic,
            workers,
            lambda done, i=index: advance((sum(costs[:i]) + done * costs[i]) / sum(costs)),  # type: ignore[misc]
            lengths=lengths,
            reach=reach,
        )
    return total


def _pairs_in_boxes(
    volume: Volume,
    boxes: list[Tile],
    shape: Shape,
    periodic: bool,
    workers: Workers,
    advance: Callable[[float], None],
    **static: Shape,
) -> np.ndarray:
    if len(boxes) < workers.mesh.size and jax.process_count() == 1:  # idle devices would repeat a box
        workers = replace(workers, mesh=Mesh(workers.mesh.devices[: len(boxes)], workers.mesh.axis_names))

    def job(tiles: Sequence[Tile]) -> list[TileResult]:
        images = workers.put([read_box(volume, tile.start, tile.extent, shape, periodic) for tile in tiles])
        return workers.fetch({"pairs": workers.apply(pairs_within_reach, images, **static)})

    return sum((np.round(each["pairs"]) for _, each in workers.map(job, boxes, advance)), np.zeros(()))
