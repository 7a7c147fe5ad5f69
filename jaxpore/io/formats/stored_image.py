"""What a format's reader is told, and what it returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from jaxpore.core.axes import axis_names
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.lazy_array import LazyArray
from jaxpore.core.units import tidy
from jaxpore.io.formats.stamp import Stamp


@dataclass(frozen=True)
class Layout:
    """What the user says about the layout of a file."""

    shape: tuple[int, ...] | None = None
    dtype: np.dtype | None = None
    offset: int | None = None
    dataset: str | None = None


@dataclass(frozen=True)
class StoredImage:
    """An image as its file holds it, before any value has a meaning.

    Attributes:
        voxels: indexed `[z, y, x]` or `[y, x]`.
        format: in words.
        spacing: the sides of a voxel along those of (z, y, x) that the file gives.
        unit: of `spacing`, in metres, if the file gives one.
        fill: the value that the file says marks missing data.
    """

    voxels: LazyArray
    format: str
    spacing: tuple[float, ...] = ()
    unit: float | None = None
    stamp: Stamp = field(default_factory=Stamp)
    fill: float | None = None


def choose_dataset(shapes: Mapping[str, Sequence[int]], wanted: str | None, label: str) -> str:
    """The name of the array to read, out of the numeric arrays of a file."""
    images = [name for name, shape in shapes.items() if sum(side > 1 for side in shape) >= 2]
    listing = ", ".join(f"{name} {tuple(shapes[name])}" for name in (images or list(shapes))[:12])
    if wanted is not None:
        if wanted.lstrip("/") in shapes:
            return wanted.lstrip("/")
        raise InputError(
            f"{label} has no array {wanted!r}. Give {keyword('dataset')} one of: {listing or 'none'}."
        )
    if len(images) == 1:
        return images[0]
    if not images:
        raise InputError(f"{label} holds no 2-D or 3-D array of numbers. Save the image as a plain array.")
    raise InputError(f"{label} holds several arrays: {listing}. Choose one with {keyword('dataset')}.")


def check_image(shape: Sequence[int], dtype: np.dtype, label: str) -> None:
    """Refuse an array that cannot be an image. Axes of length 1 beyond the third are allowed."""
    if dtype.kind not in "buif":
        raise InputError(f"{label} holds values of type {dtype}. Save the image as real numbers or booleans.")
    if len(shape) < 2 or min(shape) < 1 or sum(side > 1 for side in shape) > 3:
        raise InputError(
            f"{label} has the shape {tuple(shape)}, and is no 2-D or 3-D image. "
            "Save one channel of one time step, indexed [z, y, x]."
        )


def cubic_voxel_size(stored: StoredImage, given: float | None, label: str) -> float | None:
    """The side of a voxel in metres, if known. Voxels that are not cubes are refused."""
    sides = stored.spacing if all(0 < side < math.inf for side in stored.spacing) else ()
    if sides and max(sides) > 1.001 * min(sides):
        scale, unit = (stored.unit * 1e6, " µm") if stored.unit else (1, "")
        listing = " × ".join(f"{side * scale:.6g}" for side in sides)
        problem = (
            f"the voxels of {label} are not cubes: {listing}{unit} along {', '.join(axis_names(len(sides)))}."
        )
        if given is None:
            raise InputError(
                f"{problem} Resample the image to cubic voxels or, if the header is wrong, pass "
                f"{keyword('voxel_size')}."
            )
        notify(f"{problem} They are taken as cubes, as {keyword('voxel_size')} says.")
    if given or stored.stamp.voxel_size:
        return given or stored.stamp.voxel_size
    if sides and stored.unit:
        if len(sides) < stored.voxels.ndim:
            notify(f"{label} gives no distance between slices. Its voxels are taken as cubes.")
        return tidy(sides[-1] * stored.unit)
    if sides and sides[-1] != 1:
        notify(
            f"{label} gives the spacing {sides[-1]:g} without a unit. Pass {keyword('voxel_size')} to have "
            "lengths."
        )
    return None
