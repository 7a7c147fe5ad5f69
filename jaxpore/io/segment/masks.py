"""Which voxels belong to the sample: those of a mask, less those with a value for the outside."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from jaxpore.core.arguments import as_path
from jaxpore.core.boxes import Box, extent
from jaxpore.core.feedback import InputError, notify
from jaxpore.core.lazy_array import LazyArray, in_memory
from jaxpore.core.stored_values import among
from jaxpore.io.detect.detection import open_image
from jaxpore.io.meaning.extent import first_rows
from jaxpore.io.meaning.stored_image import Layout
from jaxpore.io.segment.value_counts import count_values


def inside_of(whole: LazyArray, mask: Any, outside: tuple[float, ...], *, lost_bar: bool) -> LazyArray | None:
    """If the image `lost_bar`, the mask may still have the rows of that information bar."""
    marked = whole.mapped(lambda values: ~among(values, outside)) if outside else None
    if mask is None:
        return marked
    masked = _mask(mask, whole.shape, lost_bar)
    return marked.within(masked) if marked else masked


def _array(mask: Any) -> np.ndarray:
    # Imported here, since a command gives a path, and `info` does without JAX.
    from jaxpore.core.images import wrapped
    from jaxpore.core.values import host_values

    given = wrapped(mask, "mask")
    values = host_values(given.pore, "mask")
    return values if given.mask is None else values * in_memory(given.mask)


def is_headerless(path: Path) -> bool:
    return bool(re.search(r"\.(raw|bin|vol|img|dat|txt)(\.gz)?$", path.name.lower()))


def open_mask(path: Path, shape: tuple[int, ...] | None) -> LazyArray:
    """Its stored values. `shape` is for a file without a header."""
    return open_image(path, Layout(shape if is_headerless(path) else None)).voxels


def _whole_or_slice(path: Path, shape: tuple[int, ...]) -> LazyArray:
    """Only its length tells which of the two a file without a header holds."""
    try:
        return open_mask(path, shape)
    except InputError:
        if len(shape) == 3 and is_headerless(path):
            with suppress(InputError):
                return open_mask(path, shape[1:])
        raise


def _mask(mask: Any, shape: tuple[int, ...], lost_bar: bool) -> LazyArray:
    if isinstance(mask, str) or hasattr(mask, "__fspath__"):
        voxels = _whole_or_slice(as_path(mask, "mask"), shape)
    else:
        voxels = LazyArray.of(_array(mask))
    if lost_bar and voxels.ndim >= 2 and voxels.shape[-2] > shape[-2]:
        voxels = first_rows(voxels, shape[-2])
    if voxels.shape not in (shape, shape[-2:]):
        raise InputError(
            f"the mask has the shape {voxels.shape}, and the image {shape}. "
            "Give a mask of the whole image before any crop, or of one slice."
        )
    counted = count_values(voxels)
    counts = counted.counts
    if counts is None or counted.nans or len(counts.keys() - {0}) > 1:
        raise InputError(f"the mask holds {counted}. It must be 0 outside the sample, and one value inside.")
    inside = voxels.mapped(lambda values: values != 0)
    corner, centre = (0,) * inside.ndim, tuple(side // 2 for side in inside.shape)
    if inside[corner] and not inside[centre]:
        notify("the mask leaves out the centre and keeps a corner. Check that it is 0 outside the sample.")
    if inside.shape == shape:
        return inside
    section = inside[()]

    def fetch(box: Box) -> np.ndarray:
        return np.broadcast_to(section[box[1:]], extent(box))

    return LazyArray(shape, section.dtype, fetch)
