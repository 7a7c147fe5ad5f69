"""From a file to a `Scan`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxpore.core.arguments import real_number, switch
from jaxpore.core.atomic import PathLike
from jaxpore.core.scan import Scan, changed
from jaxpore.core.stored_values import Values
from jaxpore.io.reading_steps import Reading, Segmented


def read(
    path: PathLike,
    *,
    pore: Values | None = None,
    threshold: float | str | tuple[float, float] | None = None,
    shape: Sequence[int] | str | None = None,
    dtype: Any = None,
    offset: int | str | None = None,
    dataset: str | None = None,
    crop: Sequence[slice | tuple[int, int]] | str | None = None,
    mask: PathLike | np.ndarray | None = None,
    outside: Values | None = None,
    voxel_size: float | str | Sequence[float | str] | None = None,
    pore_above: bool = False,
    channel: int | str | None = None,
    time_step: int | str | None = None,
    stored_axes: str | None = None,
    resample: bool = False,
    denoise: str | None = None,
    blue_epoxy: bool = False,
    shift: float = 0.0,
    lazy: bool = False,
) -> Scan:
    """Read a scan, indexed `[z, y, x]`, or a section, indexed `[y, x]`, and divide it into pore and matrix.

    Each option also takes the text of its command-line flag. What is assumed is issued as a `Notice`, and
    what is ambiguous raises an `InputError`. Not for use inside `jit`, `vmap` or `grad`.

    Args:
        path: an image file, an archive that holds one, or a folder or glob of slices.
        pore: the stored value or values that are pore. By default True, the value that a file from jaxpore
            records, or the rarer of two values if it is under 40 %.
        threshold: for a grey scan, the level below which is pore; `(low, high)` for a range; "otsu", or
            "otsu:3" for the darkest of three classes; or "porosity:0.19" for the level that gives that.
        shape, dtype, offset: the layout of a file without a header: its sides (z, y, x) or (y, x) in voxels,
            its type of number, such as "uint8" or "uint16be", and the bytes before its first voxel.
        dataset: the name of the array to read, if the file holds several.
        crop: one slice for each axis, in voxels, as in `"0:100,:,50:"`.
        mask: a file or array that is not 0 in the sample. One section stands for every slice.
        outside: the stored value or values, perhaps NaN, that are not part of the sample.
        voxel_size: in metres, or text with a unit such as `"5.345um"`. Overrides the file's own. With
            `resample`, the side of the new voxels, or the stored sides as in `"20x5x5um"`.
        pore_above: the pore is at the threshold and above it.
        channel, time_step: the one to read, from 0, if the file holds several.
        stored_axes: which axis of the file is which, the slowest first, as in `"xyz"` or `"czyx"`.
        resample: make cubes of voxels that are none. `crop` then counts the new voxels.
        denoise: filter a grey scan first: "median" or "gaussian", perhaps with a radius or σ in voxels, as in
            "median:2". The filtered scan is held in memory.
        blue_epoxy: the pore is the blue of a photograph, and `threshold` is its least saturation, from 0 to
            1. A photograph that shows such blue is read so without this, if nothing else says how.
        shift: move the threshold by this share of the contrast between pore and matrix, from −0.5 to 0.5.
            Above 0 gives more pore. It makes the `variants` of `analyze` and `solve_transport`.
        lazy: leave the voxels in the file, and read a box when the scan's `pore` or `mask` is sliced.

    Returns:
        A `Scan`. Its `pore` is booleans of shape (z, y, x) or (y, x), and its `voxel_size` is in metres, or
        None if neither the file nor the call gives one.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> values = np.full((16, 16, 16), 255, np.uint8)
        >>> values[:, 4:8, 4:8] = 0  # a dark tube along z
        >>> values.tofile("scan.raw")
        >>> scan = jaxpore.read("scan.raw", shape=(16, 16, 16), dtype="uint8", pore=0, voxel_size="5um")
        >>> scan.shape, int(scan.pore.sum()), scan.voxel_size
        ((16, 16, 16), 256, 5e-06)
    """
    lazy, shift = switch(lazy, "lazy"), real_number(shift, "shift", least=-0.5, most=0.5)
    reading = Reading(
        path,
        pore=pore,
        threshold=threshold,
        shape=shape,
        dtype=dtype,
        offset=offset,
        dataset=dataset,
        crop=crop,
        mask=mask,
        outside=outside,
        voxel_size=voxel_size,
        pore_above=pore_above,
        channel=channel,
        time_step=time_step,
        stored_axes=stored_axes,
        resample=resample,
        denoise=denoise,
        blue_epoxy=blue_epoxy,
    )
    return as_read(reading.segmented(lazy=lazy, shift=shift))


def as_read(parts: Segmented) -> Scan:
    return changed(Scan(parts.pore), **parts._asdict())
