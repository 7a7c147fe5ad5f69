"""The middle of an image, which stands for it in pictures and in costly measures."""

import math

import numpy as np

from jaxpore.core.scan import Scan


def _central(shape: tuple[int, ...], sides: tuple[int, ...]) -> tuple[slice, ...]:
    starts = [max(whole - side, 0) // 2 for whole, side in zip(shape, sides, strict=True)]
    return tuple(slice(start, start + side) for start, side in zip(starts, sides, strict=True))


def middle_section(scan: Scan, side: int = 1024) -> np.ndarray:
    """The middle of the middle slice: 1 for pore, 0 for matrix and −1 outside the mask."""
    box = _central(scan.shape, (1, side, side)[-len(scan.shape) :])
    section = np.asarray(scan.pore[box]).astype(np.int8)
    if scan.mask is not None:
        section[~np.asarray(scan.mask[box])] = -1
    return section.reshape(section.shape[-2:])


def central_box(scan: Scan, side: int) -> np.ndarray:
    """The pore of a central box of at most `side`, shrunk until it is inside the mask; perhaps empty."""
    sides = tuple(min(side, whole) for whole in scan.shape)
    while scan.mask is not None and min(sides) and not np.all(scan.mask[_central(scan.shape, sides)]):
        sides = tuple(min(each, max(sides) * 7 // 8) for each in sides)
    return np.array(scan.pore[_central(scan.shape, sides)]) if min(sides) else np.zeros(sides, bool)


def middle(image: np.ndarray, voxels: int) -> np.ndarray:
    """The central box of at most `voxels`, for which the longest sides are cut first."""
    limit = max(image.shape)
    while math.prod(min(side, limit) for side in image.shape) > voxels:
        limit -= 1
    return image[tuple(slice(max(side - limit, 0) // 2, (side + limit) // 2) for side in image.shape)]
