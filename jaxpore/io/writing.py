"""Images and fields to files, in the format that the extension names."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxpore.core.arguments import as_path, of_type, refuse_traced
from jaxpore.core.atomic import PathLike, check_output
from jaxpore.core.boxes import Box
from jaxpore.core.feedback import InputError
from jaxpore.core.images import check_dimensions, refuse_mask, wrapped
from jaxpore.core.keeping import replacing_together
from jaxpore.core.lazy_array import LazyArray, Volume
from jaxpore.core.scan import Scan
from jaxpore.core.units import parse_voxel_size
from jaxpore.io.detect.detection import files_of, format_module
from jaxpore.io.meaning.stamp import Stamp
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


def is_image_name(path: Path) -> bool:
    """Whether `write` knows the extension."""
    return path.suffix.lower() in _FORMATS


def files_written(path: Path) -> list[Path]:
    """`path`, and the partner that a MetaImage has."""
    is_pair = _FORMATS.get(path.suffix.lower()) == "metaimage"
    return list(format_module("metaimage").pair(path)) if is_pair else [path]


def check_image_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Raise an `InputError` now if `write` could not write `path`, or would overwrite a part of `inputs`."""
    path = Path(path)
    if not is_image_name(path):
        raise InputError(f"cannot tell a format from the name {path}. End it in {', '.join(_FORMATS)}.")
    read = files_of(*inputs)
    for file in files_written(path):
        check_output(file, read)


def write(
    path: PathLike,
    image: Any,
    *,
    voxel_size: float | str | None = None,
    metadata: Mapping[str, Any] | None = None,
) -> None:
    """Write an image, whole or not at all, in the format that the file's extension names.

    Not for use inside `jit`, `vmap` or `grad`.

    Args:
        path: ends in .h5, .tif, .npy, .vti, or .mhd or .raw for that pair of files. The file is replaced, but
            another program's file in the place of its partner is kept, with a `Notice`.
        image: a `Scan`, or an array of shape (z, y, x) or (y, x): boolean with True for pore, integer labels,
            or a field, which is stored as float32. For .h5 and .vti, also a dict of named arrays of one
            shape. The mask of a boolean image is stored, though not in a .npy, and a field is NaN outside its
            own.
        voxel_size: in metres, or text with a unit. By default that of the `Scan`.
        metadata: how the image was made, as a dict of values that JSON can hold. A .npy has room for neither
            this nor the voxel size.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> tube = np.zeros((16, 16, 16), bool)
        >>> tube[:, 4:8, 4:8] = True  # a straight tube along z, with φ = 1/16
        >>> jaxpore.write("tube.h5", tube, voxel_size="5um")
        >>> scan = jaxpore.read("tube.h5")
        >>> np.array_equal(scan.pore, tube), scan.voxel_size
        (True, 5e-06)
    """
    path = as_path(path)
    check_image_output(path)
    kind = _FORMATS[path.suffix.lower()]
    size = parse_voxel_size(voxel_size) or (image.voxel_size if isinstance(image, Scan) else None)
    entries = {
        str(key): value
        for key, value in of_type({} if metadata is None else metadata, "metadata", Mapping, "a dict").items()
    }
    stamp = Stamp(voxel_size=size, metadata={"jaxpore_version": __version__, **entries})
    if isinstance(image, Mapping):
        fields = _named_fields(image, kind)
    else:
        scan, voxels = _opened(image)
        if voxels.dtype == bool:
            voxels, stamp = _segmented(voxels, scan.mask, kind, stamp)
        else:
            voxels = _field(scan, voxels)
        fields = {"image": voxels}
    with replacing_together(path.parent, keep=kind == "metaimage" and _has_foreign_partner(path)) as staging:
        format_module(kind).write(staging / path.name, fields, stamp)


def _has_foreign_partner(path: Path) -> bool:
    """Whether the other file of a MetaImage pair is there, and is no part of an image of ours at `path`."""
    header, data = format_module("metaimage").pair(path)
    if not (header.is_file() and data.is_file()):
        return (data if path == header else header).exists()
    with header.open("rb") as file:
        text = file.read(2**20)
    return not (b"\nJaxpore0 = " in text and text.endswith(f"\nElementDataFile = {data.name}\n".encode()))


def _opened(image: Any) -> tuple[Scan, LazyArray]:
    """Unlike a measure, this leaves in its file whatever can be sliced."""
    scan = Scan(image) if hasattr(image, "shape") and not isinstance(image, Scan) else wrapped(image)
    refuse_traced(scan.pore, "image")
    return scan, _voxels(scan.pore)


def _field(scan: Scan, values: LazyArray) -> LazyArray:
    """Real values are NaN outside their mask. Others have no value to spare for that."""
    if scan.mask is None or values.dtype.kind != "f":
        refuse_mask(scan, f"a field of {values.dtype}")
        return values
    inside = _voxels(scan.mask)
    return replace(
        values, fetch=lambda box: np.where(inside.fetch(box), values.fetch(box), np.float32("nan"))
    )


def _voxels(volume: Volume) -> LazyArray:
    voxels = LazyArray.of(volume)
    check_dimensions(voxels.shape, "image")
    if voxels.dtype.kind not in "buif":
        raise InputError(f"cannot write an array of type {voxels.dtype}. Give booleans or real numbers.")
    dtype = np.dtype(np.float32) if voxels.dtype.kind == "f" else voxels.dtype.newbyteorder("=")
    if voxels.slow_axis:  # files are written z first
        voxels = LazyArray.of(voxels[()])
    return voxels.mapped(lambda values: values.astype(dtype, copy=False), dtype)


def _named_fields(images: Mapping[str, Any], kind: str) -> dict[str, LazyArray]:
    if kind not in ("hdf5", "vti"):
        raise InputError("only .h5 and .vti hold named fields. Use one of them, or write one array a file.")
    fields = {str(name): _field(*_opened(image)) for name, image in images.items()}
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
