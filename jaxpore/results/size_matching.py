"""How the voxels and the cell sizes of several samples are matched."""

import math
from collections.abc import Sequence

from jaxpore.results.analysis import Analysis
from jaxpore.results.characteristic_sizes import placed_sizes

_SAME_VOXEL, _SAME_CELL = 0.01, 0.03


def relative_voxels(voxel_sizes: Sequence[float | None]) -> list[float]:
    """Each voxel size over the first that is known. It is exactly 1 if unknown, or within 1 % of that."""
    unit = next(filter(None, voxel_sizes), 1.0)
    return [size / unit if size and abs(size / unit - 1) > _SAME_VOXEL else 1.0 for size in voxel_sizes]


def matching_sizes(analyses: Sequence[Analysis], size: int) -> list[int | None]:
    """For each sample, its size of the cell that has `size` in the first; None if it has no such cell."""
    found: list[int | None] = []
    for each, voxel in zip(analyses, relative_voxels([each.voxel_size for each in analyses]), strict=True):
        slack = 0 if voxel == 1 else _SAME_CELL * size
        gaps = {own: abs(own * voxel - size) for own in placed_sizes(each)}
        alike = len(each.shape) == len(analyses[0].shape)  # squares never match cubes
        close = [own for own, gap in gaps.items() if gap <= slack and alike]
        found.append(min(close, key=gaps.__getitem__, default=None))
    return found


def shared_size(analyses: Sequence[Analysis], wanted: float) -> list[int | None]:
    """The `matching_sizes` of a cell near `wanted` that as many samples as possible share with the first."""

    # A sample that shares only tiny cells must not keep the others from being compared where it matters.
    def badness(size: int) -> tuple[float, ...]:
        found, distance = matching_sizes(analyses, size), abs(math.log(size / wanted))
        return not any(found[1:]), distance > math.log(2), found.count(None), distance

    best = min(placed_sizes(analyses[0]), key=badness, default=None)
    return [None] * len(analyses) if best is None else matching_sizes(analyses, best)
