"""How a box is cut into tiles that are made one beside another.

A tile overlaps its neighbours, and takes those that are finished as known voxels. So the memory is that of
a tile, and the time is linear in the voxels.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from jaxpore.core.boxes import Shape

LARGEST_TILE = 256**3
_SEVERAL = 0.625  # of that, if there are several, since two are to fit into 8 GiB
# In correlation lengths:
_OVERLAP = 2.0
_LARGEST_SIDE = 20  # a tile may always be so wide, for its terms to have their largest cells
_AROUND_A_HOLE, _LEAST_SIDE = 3.0, 16
_RIM = 3  # voxels

Corner = tuple[int, ...]


class Tiling(NamedTuple):
    """The tiles of a box.

    Attributes:
        shape: that of each.
        waves: their lowest corners. Those of one wave share no voxel, so they can be made at once.
        periodic: whether the one tile has to join its own opposite faces.
    """

    box: Shape
    shape: Shape
    waves: list[list[Corner]]
    periodic: bool

    @property
    def corners(self) -> list[Corner]:
        return list(itertools.chain(*self.waves))

    def voxels_of(self, corner: Corner) -> Any:
        """The index of a tile's voxels in the box, around which it may wrap."""
        spans = zip(corner, self.shape, self.box, strict=True)
        return np.ix_(*((first + np.arange(side)) % whole for first, side, whole in spans))

    def core_of(self, corner: Corner) -> tuple[slice, ...]:
        """The part of a tile that is kept. Its rim has too few walls, so a neighbour makes that."""
        core = []
        for axis, (first, side, whole) in enumerate(zip(corner, self.shape, self.box, strict=True)):
            gaps = np.array([first - other[axis] for other in self.corners if other[axis] != first], int)
            low, high = (np.max(side - sign * gaps % whole, initial=0) for sign in (1, -1))
            core.append(slice(min(low // 2, _RIM), side - min(high // 2, _RIM)))
        return tuple(core)


def one_tile(box: Shape, wrap: bool) -> Tiling:
    return Tiling(box, box, [[(0,) * len(box)]], wrap)


def tiling_of(box: Shape, length: float, wrap: bool, known_mask: np.ndarray | None) -> Tiling:
    """As few tiles as cover what is not known. `length` is the correlation length."""
    spans = [(0, side) for side in box] if wrap or known_mask is None else _around(~known_mask, length)
    widths = np.array([stop - first for first, stop in spans])
    allowed = LARGEST_TILE * (1 if widths.prod() <= LARGEST_TILE else _SEVERAL)
    largest = max(allowed, (_LARGEST_SIDE * length) ** len(box))
    if wrap and widths.prod() <= largest:
        return one_tile(box, wrap)
    overlaps = np.minimum(math.ceil(_OVERLAP * length), widths // 4)
    counts = np.full(len(box), 1 + wrap)  # around a periodic box, a tile must not meet itself

    def sides() -> np.ndarray:
        return np.maximum(-(-(widths + (counts - 1 + wrap) * overlaps) // counts), np.minimum(widths, 16))

    while sides().prod() > largest:
        counts[sides().argmax()] += 1
    rows = []
    for (first, stop), count, side in zip(spans, counts.tolist(), sides().tolist(), strict=True):
        room, gaps = (stop, count) if wrap else (stop - first - side, max(count - 1, 1))
        turns = [2 if wrap and count % 2 and place == count - 1 else place % 2 for place in range(count)]
        rows.append([(turn, first + place * room // gaps) for place, turn in enumerate(turns)])
    waves: dict[tuple[int, ...], list[Corner]] = {}
    for tile in itertools.product(*rows):
        wave, corner = zip(*tile, strict=True)
        waves.setdefault(wave, []).append(corner)
    return Tiling(box, tuple(sides().tolist()), [waves[wave] for wave in sorted(waves)], False)


def _around(hole: np.ndarray, length: float) -> list[tuple[int, int]]:
    """The first and the end of a box that holds the hole, and enough of the rock around it."""
    spans = []
    for axis, side in enumerate(hole.shape):
        inside = np.flatnonzero(hole.any(axis=tuple(other for other in range(hole.ndim) if other != axis)))
        low, high = int(inside[0]), int(inside[-1]) + 1
        width = min(math.ceil(max(high - low + 2 * _AROUND_A_HOLE * length, _LEAST_SIDE * length)), side)
        first = min(max((low + high - width) // 2, 0), side - width)
        spans.append((first, first + width))
    return spans
