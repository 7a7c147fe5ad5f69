"""What the attributes of an array say, by the conventions that HDF5, NetCDF and Zarr files share."""

import json
import re
from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxpore.core.feedback import notify
from jaxpore.core.lazy_array import LazyArray
from jaxpore.core.stored_values import value_text
from jaxpore.core.units import metres_per
from jaxpore.io.meaning.axes import completed, letters_of
from jaxpore.io.meaning.stored_image import Calibration, Portion, Spacing, StoredAxes, StoredImage
from jaxpore.io.meaning.voxel_size import step_between

Attributes = Mapping[str, Any]
# The Australian National University's software keeps these unsigned arrays in signed types.
_ANU_MASK_VALUES = {"tomo": 65535.0, "segmented": 255.0, "proju16": None}
_SIDES = ("voxel_size", "voxelsize", "pixel_size", "resolution", "spacing")


@dataclass(frozen=True)
class NamedArray:
    """An array of a file, which is read by slicing.

    Attributes:
        dimensions: the name of each axis, or "".
        coordinates: for each axis, None or an array of its positions with that array's attributes.
        inherited: the attributes of its group and its file.
    """

    name: str
    values: Any
    chunks: Sequence[int] | None
    dimensions: Sequence[str]
    coordinates: Sequence[tuple[Any, Attributes] | None]
    attributes: Attributes
    inherited: Attributes

    @property
    def all_attributes(self) -> Attributes:
        return ChainMap(self.attributes, self.inherited)  # type: ignore[arg-type]


def text(attributes: Attributes, key: str) -> str:
    return _as_text(attributes.get(key, ""))


def _as_text(value: Any) -> str:
    if isinstance(value, np.ndarray | list | tuple):
        return ",".join(map(_as_text, np.ravel(value).tolist()))
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _numbers(attributes: Attributes, key: str) -> list[float]:
    try:
        return np.ravel(attributes.get(key, ())).astype(float).tolist()
    except (TypeError, ValueError):
        return []


def _lengths(attributes: Attributes, key: str) -> list[float]:
    """Of single precision, the shortest decimal is what the writer meant."""
    return [float(value_text(number)) for number in _numbers(attributes, key)]


def chunked(values: Any, chunks: Sequence[int] | None, letters: str = "") -> LazyArray:
    """`values`, to be read by whole chunks along the first axis of space."""
    slow = next((axis for axis, letter in enumerate(letters) if letter in "zyx"), 0)
    dtype = np.dtype(values.dtype).newbyteorder("=")
    return LazyArray(
        tuple(values.shape),
        dtype,
        lambda box: np.asarray(values[box], dtype),
        slow,
        chunks[slow] if chunks else 1,
    )


def by_conventions(array: NamedArray, kind: str, label: str) -> StoredImage:
    attributes, axes = array.attributes, _axes(array, label)
    letters = completed(axes.letters, array.values.shape)
    stored = StoredImage(chunked(array.values, array.chunks, letters), kind, axes, _spacing(array, letters))
    fills = _numbers(attributes, "_FillValue") or _numbers(attributes, "missing_value")
    stored = replace(stored, signed=_signed(array), fill=fills[0] if fills else None)
    if _is_anu(array) and stored.fill is None:
        stored = replace(stored, fill=_ANU_MASK_VALUES.get(array.name))
    slope, offset = (_numbers(attributes, key) for key in ("scale_factor", "add_offset"))
    if slope or offset:
        calibration = Calibration((slope or [1])[0] or 1, (offset or [0])[0], "scale_factor and add_offset")
        stored = replace(stored, calibration=calibration)
    if total := _numbers(array.all_attributes, "zdim_total"):
        first = next(map(int, _numbers(array.all_attributes, "zdim_range")), None)
        stored = replace(stored, portion=Portion(int(total[0]), "zdim_total", first))
    return stored


def _axes(array: NamedArray, label: str) -> StoredAxes:
    attributes, ndim = array.attributes, len(array.values.shape)
    if text(attributes, "INTERLACE_MODE") in ("INTERLACE_PIXEL", "INTERLACE_PLANE") and ndim == 3:
        by_pixel = text(attributes, "INTERLACE_MODE") == "INTERLACE_PIXEL"
        return StoredAxes("yxs" if by_pixel else "syx", "INTERLACE_MODE")
    named = {"axistags": [tag["key"] for tag in _axis_tags(attributes)], "its dimensions": array.dimensions}
    for key in ("axes", "dims", "axis_order"):
        words = re.findall(r"\w+", text(array.all_attributes, key))
        named[f"the attribute {key}"] = list(words[0]) if len(words) == 1 else words
    for source, names in named.items():
        letters = letters_of(names)
        if len(letters) == ndim and set(letters) != {"?"}:
            if any(re.search(r"(?i)theta|angle", name) for name in names):
                notify(f"{label} has an axis of angles, as radiographs have. Read the reconstructed slices.")
            # Whoever stores channels and time for every image stores z too.
            return StoredAxes(letters, source, always_z=source == "axistags" or {"c", "t"} <= set(letters))
    return StoredAxes()


def _axis_tags(attributes: Attributes) -> list[dict[str, Any]]:
    """As ilastik and VIGRA write them."""
    return json.loads(text(attributes, "axistags"))["axes"] if "axistags" in attributes else []


def _is_anu(array: NamedArray) -> bool:
    signs = {"zdim_total", "voxel_size_xyz", "data_description"}
    return array.name in _ANU_MASK_VALUES and (
        f"{array.name}_zdim" in array.dimensions or any(key in array.all_attributes for key in signs)
    )


def _signed(array: NamedArray) -> tuple[bool, str] | None:
    attributes, dtype = array.attributes, np.dtype(array.values.dtype)
    if (flag := text(attributes, "_Unsigned").lower()) in ("true", "false"):
        return flag == "false", "_Unsigned"
    if re.search(r"<u(short|char|int)", text(array.all_attributes, "data_description")):
        return False, "data_description"
    if _is_anu(array):
        return False, f"the convention for ANU's {array.name} files"
    ends = _numbers(attributes, "valid_range") or _numbers(attributes, "valid_max")
    if dtype.kind == "i" and ends and np.iinfo(dtype).max < ends[-1] < 256**dtype.itemsize and min(ends) >= 0:
        return False, "the valid range"
    return None


def _spacing(array: NamedArray, letters: str) -> Spacing:
    attributes = array.all_attributes
    spatial = [letter for letter in letters if letter in "zyx"]
    if sides := _lengths(attributes, "element_size_um"):  # as Fiji and ilastik write it
        return Spacing.of_xyz(sides[::-1], 1e-6, "element_size_um")
    if sides := _lengths(attributes, "voxel_size_xyz"):
        return Spacing.of_xyz(sides, metres_per(text(attributes, "voxel_unit")), "voxel_size_xyz")
    lengths, irregular = {}, ""
    for letter, coordinate, side in zip(letters, array.coordinates, array.values.shape, strict=True):
        if letter in "zyx" and coordinate and side > 1 and coordinate[0].shape == (side,):
            positions, own = coordinate
            if np.dtype(positions.dtype).kind in "uif":
                step, uneven = step_between(positions[:], letter)
                lengths[letter], irregular = (step, metres_per(text(own, "units"))), irregular or uneven
    if lengths:
        return replace(Spacing.with_units(lengths, "its coordinates"), irregular=irregular)
    if tagged := {tag["key"]: tag["resolution"] for tag in _axis_tags(attributes) if tag.get("resolution")}:
        return Spacing({axis: float(tagged[axis]) for axis in spatial if axis in tagged}, None, "axistags")
    # These follow no standard, so they give no unit. But they can show that voxels are not cubes.
    for key in _SIDES:
        if len(sides := _numbers(attributes, key)) == len(spatial):
            return Spacing(dict(zip(spatial, sides, strict=True)), None, f"the attribute {key}")
    return Spacing()
