"""HDF5, and the formats built on it: NetCDF-4 and MATLAB v7.3."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.lazy_array import LazyArray
from jaxpore.core.units import metres_per
from jaxpore.io.formats.stamp import FORMAT, Stamp, check_format, to_json
from jaxpore.io.formats.stored_image import Layout, StoredImage, check_image, choose_dataset
from jaxpore.io.limits import check_claim, check_fits, damaged
from jaxpore.io.locate.byte_source import Source


def read(source: Source, layout: Layout) -> StoredImage:
    if source.head(3) == b"CDF":
        raise InputError(f"{source.label} is NetCDF-3. Convert it to NetCDF-4, with nccopy -k nc4.")
    file = h5py.File(source.path, locking=False) if source.path else h5py.File(source.open())
    datasets: dict[str, h5py.Dataset] = {}

    def collect(name: str, item: Any) -> None:  # links to other files are not visited
        if isinstance(item, h5py.Dataset) and item.shape and item.dtype.kind in "buif" and name[0] != "#":
            datasets[name] = item

    file.visititems(collect)
    datasets = {name: each for name, each in datasets.items() if _text(each, "MATLAB_class") != "char"}
    name = choose_dataset({name: each.shape for name, each in datasets.items()}, layout.dataset, source.label)
    dataset = datasets[name]
    check_image(dataset.shape, dataset.dtype, source.label)
    _check_storage(dataset, source)
    chunk = dataset.chunks[0] if dataset.chunks else 1
    voxels = LazyArray(dataset.shape, dataset.dtype.newbyteorder("="), dataset.__getitem__, chunk=chunk)
    if "MATLAB_class" in dataset.attrs or source.head(6) == b"MATLAB":
        return StoredImage(voxels.transposed(), f"MATLAB v7.3, variable {name}")
    stored = StoredImage(voxels, f"HDF5, dataset {name}")
    if "DIMENSION_LIST" in dataset.attrs:
        stored = _with_dimensions(dataset, voxels, f"NetCDF-4, variable {name}", source.label)
    for key in {"_FillValue", "missing_value"} & set(dataset.attrs):
        stored = replace(stored, fill=float(np.ravel(dataset.attrs[key])[0]))
    if "jaxpore" in dataset.attrs:
        check_format(file.attrs.get("format", FORMAT), source.label)
        return replace(stored, stamp=Stamp.from_text(_text(dataset, "jaxpore"), source.label))
    if "element_size_um" in dataset.attrs:  # as Fiji and ilastik write it
        spacing = np.ravel(dataset.attrs["element_size_um"])[-voxels.ndim :]
        return replace(stored, spacing=tuple(map(float, spacing)), unit=1e-6)
    return stored


def _text(item: Any, attribute: str) -> str:
    value = item.attrs.get(attribute, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _check_storage(dataset: h5py.Dataset, source: Source) -> None:
    """HDF5 makes up the values that a file lacks, without a word."""
    if dataset.is_virtual or dataset.external:
        raise InputError(f"{source.label} keeps its voxels in other files. Read those, or copy them into it.")
    check_claim(dataset.shape, dataset.dtype, source.size(), source.label)
    if dataset.id.get_storage_size() == 0:
        raise damaged(source.label, f"its dataset of shape {dataset.shape} was never written")
    if dataset.chunks:
        check_fits(math.prod(dataset.chunks) * dataset.dtype.itemsize, f"one chunk of {source.label}")
        chunks = math.prod(-(-side // step) for side, step in zip(dataset.shape, dataset.chunks, strict=True))
        if missing := chunks - dataset.id.get_num_chunks():
            notify(
                f"{missing:,} of the {chunks:,} chunks of {source.label} were never written, and read as "
                f"{dataset.fillvalue}. Check that the program that wrote it finished."
            )


def _with_dimensions(dataset: h5py.Dataset, voxels: LazyArray, kind: str, label: str) -> StoredImage:
    """Honour NetCDF's named dimensions, their coordinates and its packing of values."""
    scales = [dimension[0] for dimension in dataset.dims if len(dimension)]
    names = [scale.name.rpartition("/")[2].lower() for scale in scales]
    names = [name.removesuffix("dim").strip("_")[-1:] if "dim" in name else name for name in names]
    order = "".join(name for name in names if name in ("x", "y", "z"))
    if order in ("xyz", "xy"):
        voxels, kind = voxels.transposed(), f"{kind}, stored as ({', '.join(order)}) and turned"
    elif len(order) == 3 and order != "zyx":
        raise InputError(f"{label} has its axes in the order {', '.join(order)}. Save it as z, y, x.")
    if "scale_factor" in dataset.attrs or "add_offset" in dataset.attrs:
        notify(
            f"{label} is packed with a scale and an offset. {keyword('pore')} and {keyword('threshold')} "
            "mean stored values."
        )
    spacing, units = [], []
    for scale in scales:
        if 1 < scale.size <= max(dataset.shape) and scale.id.get_storage_size() and scale.dtype.kind in "uif":
            ends = float(scale[0]), float(scale[-1])
            spacing.append(abs(ends[1] - ends[0]) / (scale.size - 1))
            units.append(metres_per(_text(scale, "units")))
    if "voxel_size_xyz" in dataset.file.attrs:  # as the Australian National University's scanners write it
        spacing = list(map(float, dataset.file.attrs["voxel_size_xyz"][::-1]))
        units = [metres_per(_text(dataset.file, "voxel_unit"))] * 3
    if units and all(units):
        return StoredImage(
            voxels, kind, tuple(a * (b or 1) for a, b in zip(spacing, units, strict=True)), 1.0
        )
    return StoredImage(voxels, kind, tuple(spacing))


@contextmanager
def creating(path: Path) -> Iterator[h5py.File]:
    """A new HDF5 file, for which a full disk is an `OSError`."""
    # What HDF5 buffers is written as a dataset is dropped, where a failure crashes Python.
    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_cache(0, 1, 0, 0)
    access.set_sieve_buf_size(0)
    access.set_libver_bounds(h5py.h5f.LIBVER_EARLIEST, h5py.h5f.LIBVER_LATEST)
    try:
        with h5py.File(h5py.h5f.create(os.fsencode(path), fapl=access)) as file:
            yield file
    except RuntimeError as error:
        number = re.search(r"errno = (\d+)", f"{error} {error.__context__}")
        if number is None:
            raise
        raise OSError(int(number[1]), os.strerror(int(number[1])), path.name) from error


def write(path: Path, fields: Mapping[str, LazyArray], stamp: Stamp) -> None:
    with creating(path) as file:
        for key, value in stamp.metadata.items():
            plain = isinstance(value, str) and value.isprintable()
            plain |= isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**63)
            file.attrs[key] = value if plain else to_json(value)
        file.attrs["format"] = FORMAT
        for name, voxels in fields.items():
            chunks = tuple(min(side, 32 if axis == 0 else 128) for axis, side in enumerate(voxels.shape))
            dataset = file.create_dataset(
                name, voxels.shape, voxels.dtype, chunks=chunks, compression="gzip", compression_opts=1
            )
            for box in replace(voxels, chunk=chunks[0]).slabs():
                dataset[box] = voxels.fetch(box)
            dataset.attrs["jaxpore"] = stamp.to_text()
            if stamp.pore is not None:
                dataset.attrs["pore_value"] = stamp.pore
            if stamp.voxel_size:
                dataset.attrs["element_size_um"] = [stamp.voxel_size * 1e6] * voxels.ndim
