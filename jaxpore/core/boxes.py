"""Boxes of an image, as one slice for each axis."""

import math
from collections.abc import Sequence

Box = tuple[slice, ...]


def extent(box: Box) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in box)


def crop_text(box: Sequence[slice]) -> str:
    """`box` as the text that `read` takes for a crop."""
    return ",".join(f"{part.start}:{part.stop}" for part in box)


Shape = tuple[int, ...]


def strides(shape: Sequence[int]) -> list[int]:
    """How far a step along each axis leads in the flattened image."""
    return [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]


def slabs(shape: Shape, voxels: int = 2**24) -> list[tuple[slice, ...]]:
    """Boxes of whole slices that cover an image, of about `voxels` each."""
    step = max(voxels // math.prod(shape[1:]), 1)
    return [(slice(z, z + step), *(slice(None),) * (len(shape) - 1)) for z in range(0, shape[0], step)]
