"""Cuts an image into overlapping tiles of one static shape.

What is counted has an origin: a cell's first voxel, or a pair's. Each origin belongs to exactly one tile,
which also holds the voxels that its cells or pairs reach. So no sum depends on the cut.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxpore.core.boxes import Shape
from jaxpore.core.lazy_array import Volume


class Tile(NamedTuple):
    """A box of origins, and which of the image's octants (quadrants, in a section) it lies in."""

    start: Shape
    extent: Shape
    octant: int


def _even_cuts(start: int, stop: int, most: int) -> list[tuple[int, int]]:
    parts = max(-(-(stop - start) // most), 1)
    edges = [start + (stop - start) * index // parts for index in range(parts + 1)]
    return [(low, high) for low, high in itertools.pairwise(edges) if high > low]


def tile_extent(origins: Shape, most: int) -> Shape:
    """The least extent that needs no more tiles than an extent of `most` does."""
    return tuple(max(high - low for low, high in _even_cuts(0, -(-count // 2), most)) for count in origins)


def cut(origins: Shape, extent: Shape, stride: int = 1) -> list[Tile]:
    """Tiles of at most `extent` that share out every `stride`-th index below `origins`."""

    def along(count: int, most: int) -> list[tuple[int, int, int]]:
        placements, room = -(-count // stride), -(-most // stride)
        middle = (placements + 1) // 2
        halves = _even_cuts(0, middle, room), _even_cuts(middle, placements, room)
        return [
            (low * stride, (high - low - 1) * stride + 1, half)
            for half, cuts in enumerate(halves)
            for low, high in cuts
        ]

    tiles = []
    for parts in itertools.product(*map(along, origins, extent)):
        start, sides, halves = zip(*parts, strict=True)
        tiles.append(Tile(start, sides, int(np.ravel_multi_index(halves, (2,) * len(halves)))))
    return tiles


def read_box(
    volume: Volume, start: Sequence[int], extent: Sequence[int], shape: Shape, periodic: bool = False
) -> np.ndarray:
    """A box of `volume` padded to `shape`. Beyond the image: False, or its next period."""

    def pieces(low: int, count: int, side: int) -> list[tuple[slice, slice]]:
        periods = range(low // side, (low + count - 1) // side + 1) if periodic else [0]
        spans = [(max(low, n * side), min(low + count, (n + 1) * side), n * side) for n in periods]
        return [(slice(a - low, b - low), slice(a - shift, b - shift)) for a, b, shift in spans if b > a]

    box = np.zeros(shape, bool)
    for parts in itertools.product(*map(pieces, start, extent, volume.shape)):
        target, source = zip(*parts, strict=True)
        box[target] = volume[source]
    return box
