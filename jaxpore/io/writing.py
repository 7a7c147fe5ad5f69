"""Images and fields to files, in the format that the extension names."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxpore.core.atomic import PathLike, check_output, replacing_together
from jaxpore.core.boxes import Box
from jaxpore.core.feedback import InputError
from jaxpore.core.lazy_array import LazyArray
from jaxpore.core.scan import Scan
from jaxpore.core.units import parse_voxel_size
from jaxpore.io.formats.detection import files_of, format_module
from jaxpore.io.formats.stamp import Stamp
from jaxpore.version import __version__

_FORMATS = {
    ".h5": "hdf5",
    ".hdf5": "hdf5",
    ".tif": "tiff",
    ".tiff": "tiff",
    ".npy": "npy",
    ".mhd": "metaimage",
    ".raw": "metaimage",
    ".vti": "vti",
}


def check_image_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Raise an `InputError` now if `write` could not write `path`, or would overwrite a part of `inputs`."""
    path = Path(path)
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot tell a format from the name {path}. End it in {', '.join(_FORMATS)}.")
    read = files_of(*inputs)
    written = [path]
    if _FORMATS[path.suffix.lower()] == "metaimage":
        written = format_module("metaimage").pair(path)
    for file in written:
        check_output(file, read)


def write(
    path: PathLike,
    image: Any,
    *,
    voxel_size: float | str | None = None,
    metadata: Mapping[str, Any] | None = None,
) -> None:
    """Write an image, whole or not at all. Not for use inside `jit`, `vmap` or `grad`.

    Args:
        path: ends in .h5, .tif, .npy, .vti, or .mhd or .raw for that pair of files.
        image: a `Scan`, or an array indexed `[z, y, x]` or `[y, x]`: boolean with True for pore, integer
            labels, or a field, which is stored as float32. For .h5 and .vti, also a dict of named arrays.
        voxel_size: in metres, or text with a unit. By default that of the `Scan`.
        metadata: how the image was made, in values that JSON can hold. A .npy has room for neither.
    """
    path = Path(path).expanduser()
    check_image_output(path)
    kind = _FORMATS[path.suffix.lower()]
    size = parse_voxel_size(voxel_size) or (image.voxel_size if isinstance(image, Scan) else None)
    entries = {str(key): value for key, value in (metadata or {}).items()}
    stamp = Stamp(voxel_size=size, metadata={"jaxpore_version": __version__, **entries})
    if isinstance(image, Mapping):
        fields = _named_fields(image, kind)
    else:
        voxels = _voxels(image)
        if voxels.dtype == bool:
            voxels, stamp = _segmented(voxels, image.mask if isinstance(image, Scan) else None, kind, stamp)
        fields = {"image": voxels}
    with replacing_together(path.parent) as staging:
        format_module(kind).write(staging / path.name, fields, stamp)


def _voxels(image: Any) -> LazyArray:
    image = image.pore if isinstance(image, Scan) else image
    voxels = LazyArray.of(image if hasattr(image, "shape") else np.asarray(image))
    if voxels.ndim not in (2, 3) or not voxels.size or voxels.dtype.kind not in "buif":
        raise InputError(
            f"cannot write an array of shape {voxels.shape} and type {voxels.dtype}. "
            "Give a 2-D or 3-D array of booleans or real numbers."
        )
    dtype = np.dtype(np.float32) if voxels.dtype.kind == "f" else voxels.dtype.newbyteorder("=")
    if voxels.slow_axis:  # files are written z first
        voxels = LazyArray.of(voxels[()])
    return voxels.mapped(lambda values: values.astype(dtype, copy=False), dtype)


def _named_fields(images: Mapping[str, Any], kind: str) -> dict[str, LazyArray]:
    if kind not in ("hdf5", "vti"):
        raise InputError("only .h5 and .vti hold named fields. Use one of them, or write one array a file.")
    fields = {str(name): _voxels(image) for name, image in images.items()}
    if len({voxels.shape for voxels in fields.values()}) != 1:
        raise InputError("the fields of one file must have one shape. Write the others to another file.")
    for name in fields:
        if not name.isprintable() or name in ("", ".") or "/" in name:
            raise InputError(f"{name!r} cannot name a field. Use printable characters other than /.")
    return {
        name: voxels.mapped(lambda values: values.astype(np.uint8), np.uint8)
        if voxels.dtype == bool
        else voxels
        for name, voxels in fields.items()
    }


def _segmented(pore: LazyArray, mask: Any, kind: str, stamp: Stamp) -> tuple[LazyArray, Stamp]:
    """The values to store for a boolean image, and the record that says what they mean."""
    if kind == "npy":
        if mask is not None:
            raise InputError("a .npy has no room for the mask. Write .h5, .tif, .mhd or .vti.")
        return pore, stamp
    pore_value, outside_value = (255, 128) if kind == "tiff" else (1, 2)  # viewers show a TIFF's 1 as black
    inside = None if mask is None else _voxels(mask)

    def fetch(box: Box) -> np.ndarray:
        values = pore.fetch(box) * np.uint8(pore_value)
        return values if inside is None else np.where(inside.fetch(box), values, np.uint8(outside_value))

    stamp = replace(stamp, pore=pore_value, outside=None if inside is None else outside_value)
    return replace(pore, dtype=np.dtype(np.uint8), fetch=fetch), stamp
