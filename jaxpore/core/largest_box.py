"""The largest box inside a mask."""

import itertools
import re

import numpy as np

from jaxpore.core.boxes import Box, crop_text
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.lazy_array import LazyArray, Volume


def largest_box(mask: Volume) -> Box | None:
    """A box wholly inside `mask`, or None if that is empty.

    It is the largest of all if the mask is a prism along z, as a core is. Otherwise its ends along z
    are the best of some hundred choices, and it is then grown until each face meets the outside.
    """
    voxels = LazyArray.of(mask)
    if voxels.ndim == 2:
        return _largest_rectangle(voxels[()])[1]
    depth = voxels.shape[0]
    cuts, layers = _layers(voxels)
    best: tuple[int, Box | None] = (0, None)
    for first in range(len(layers)):
        common, solved = layers[first], None
        for last in range(first, len(layers)):
            common = common & layers[last]
            count = np.count_nonzero(common)
            if count * (depth - cuts[first]) <= best[0]:
                break
            length = cuts[last + 1] - cuts[first]
            if count * length > best[0]:
                if solved is None or not common[solved[1]].all():
                    solved = _largest_rectangle(common)
                if solved[1] and solved[0] * length > best[0]:
                    best = solved[0] * length, (slice(cuts[first], cuts[last + 1]), *solved[1])
    if best[1] is None:  # thinner than a layer
        z = next((z for z in range(depth) if voxels[z].any()), None)
        if z is None:
            return None
        best = 0, (slice(z, z + 1), *(_largest_rectangle(voxels[z])[1] or ()))
    assert best[1]
    start, stop, section = best[1][0].start, best[1][0].stop, best[1][1:]
    while start > 0 and voxels[(start - 1, *section)].all():
        start -= 1
    while stop < depth and voxels[(stop, *section)].all():
        stop += 1
    return slice(start, stop), *section


def _layers(voxels: LazyArray, most: int = 16) -> tuple[list[int], list[np.ndarray]]:
    """Cuts along z, and for each layer between them the section that is inside all through it."""
    depth = voxels.shape[0]
    cuts = sorted({depth * index // most for index in range(most + 1)})
    layers = [np.asarray(voxels[start:stop].all(axis=0)) for start, stop in itertools.pairwise(cuts)]
    return cuts, layers


def _largest_rectangle(section: np.ndarray) -> tuple[int, Box | None]:
    """Area and place. Row by row, each column keeps the tallest rectangle that stands on it."""
    width = section.shape[1]
    columns = np.arange(width)
    height, left, right = np.zeros(width, int), np.zeros(width, int), np.full(width, width)
    best: tuple[int, Box | None] = (0, None)
    for y, row in enumerate(section):
        run_start = np.maximum.accumulate(np.where(row, 0, columns + 1))
        run_stop = np.minimum.accumulate(np.where(row, width, columns)[::-1])[::-1]
        height = np.where(row, height + 1, 0)
        left = np.where(row, np.maximum(left, run_start), 0)
        right = np.where(row, np.minimum(right, run_stop), width)
        areas = height * (right - left)
        if areas[x := int(areas.argmax())] > best[0]:
            best = int(areas[x]), (slice(y + 1 - int(height[x]), y + 1), slice(int(left[x]), int(right[x])))
    return best


def largest_crop(mask: Volume, source: str) -> str:
    """The `largest_box`, as `crop_of_source` writes it."""
    box = largest_box(mask)
    if box is None:
        raise InputError(f"no voxel is inside the sample. Check {keyword('mask')}.")
    return crop_of_source(box, source)


def crop_of_source(box: Box, source: str) -> str:
    """`box` as text, in the voxels of the whole file if `source` names a crop of one."""
    cropped = re.search(r"\[((?:\d+:\d+,)+\d+:\d+)\]$", source)
    starts = [int(part.split(":")[0]) for part in cropped[1].split(",")] if cropped else [0] * len(box)
    return crop_text([slice(a + part.start, a + part.stop) for a, part in zip(starts, box, strict=True)])


def crop_remedy(crop: str, source: str) -> str:
    """How the user takes that crop: by slicing an array, or while reading a file."""
    return f"[{crop}]" if source == "an array" else keyword("crop", crop)
