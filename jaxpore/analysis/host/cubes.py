"""The largest cube inside a phase, by erosion of 32 voxels at a time."""

import numpy as np
from jaxtyping import UInt32

from jaxpore.analysis.host.bits import pack_lines
from jaxpore.core.boxes import Shape

_LONGEST_STEP = 16  # less than a word


def largest_cube(words: UInt32[np.ndarray, "*lines words"], origins: Shape, limit: int) -> int:
    """The side, up to `limit`, of the largest cube of set voxels whose first voxel lies below `origins`."""
    corners = np.ascontiguousarray(np.moveaxis(words, -1, 0))  # NumPy is slow on a short last axis
    allowed = pack_lines(np.arange(32 * len(corners)) < origins[-1])

    def any_allowed(corners: np.ndarray) -> bool:
        lines = corners[:, *map(slice, origins[:-1])]
        return bool((np.bitwise_or.reduce(lines, tuple(range(1, lines.ndim))) & allowed).any())

    side, longest = int(any_allowed(corners)), _LONGEST_STEP
    while step := min(longest, side, limit - side):
        if any_allowed(larger := _erode(corners, step)):
            side, corners = side + step, larger
        else:
            longest = step // 2
    return side


def _erode(corners: np.ndarray, step: int) -> np.ndarray:
    """From the first voxels of the cubes of one side, those of the cubes that are `step` larger.

    Such a cube is the union of the smaller ones in its corners, as long as these leave no gap.
    """
    for axis in range(1, corners.ndim):
        before = (slice(None),) * axis
        corners = corners[*before, :-step] & corners[*before, step:]
    further = corners >> step
    further[:-1] |= corners[1:] << (32 - step)
    return corners & further
