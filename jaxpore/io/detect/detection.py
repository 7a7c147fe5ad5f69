"""From a path to its image: the files, their reader, and the meaning of what it found."""

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from jaxpore.core.atomic import PathLike
from jaxpore.core.boxes import Box
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.io.detect import sidecars
from jaxpore.io.detect.kinds import HEADERS, PICTURES, apparent_kind, data_files, format_module, kind_of
from jaxpore.io.formats.parts.blocks import joined
from jaxpore.io.limits import damaged, decoding
from jaxpore.io.locate.byte_source import Source, on_disk
from jaxpore.io.locate.paths import files_at, is_zarr, sources_at
from jaxpore.io.meaning.axes import arranged
from jaxpore.io.meaning.extent import trimmed
from jaxpore.io.meaning.stored_image import Layout, StoredImage, check_image
from jaxpore.io.meaning.values import typed

_WITH_DATASETS = ("hdf5", "netcdf3", "matlab", "npy", "vti", "vtk", "amira", "dicom")

# What tifffile logs about a damaged file is found and raised by its reader here.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def open_image(path: Path, layout: Layout) -> StoredImage:
    """The image at `path`, indexed `[z, y, x]` or `[y, x]`, of which little but the headers has been read."""
    label = str(path)
    with decoding(label):
        stored = (
            format_module("zarr").read(path, layout)
            if is_zarr(path)
            else _read(sources_at(path), layout, label)
        )
        as_stored = stored.voxels.shape
        check_image(as_stored, stored.voxels.dtype, label)
        stored = trimmed(arranged(typed(stored), layout, label), label)
    voxels = stored.voxels
    shapes = (None, as_stored, voxels.shape, voxels.shape[1:] if voxels.shape[0] == 1 else None)
    if layout.shape not in shapes:
        raise InputError(
            f"{path} has the shape {voxels.shape}, not {layout.shape}. Leave out {keyword('shape')}."
        )

    def fetch(box: Box) -> np.ndarray:
        with decoding(label):
            return voxels.fetch(box)

    return replace(stored, voxels=replace(voxels, fetch=fetch))


def files_of(*paths: PathLike | None) -> list[Path]:
    """Every file on disk that reading `paths` depends on. Of a Zarr folder, only the outermost ones."""
    files = []
    for path in filter(None, paths):
        found = files_at(Path(path).expanduser())
        files += found
        for source in map(on_disk, found):
            kind = apparent_kind(source.decompressed())
            with suppress(InputError), decoding(source.label):  # reading will say what is wrong
                if kind in HEADERS:
                    files += [data.path for data in data_files(source.decompressed()) if data.path]
                elif len(found) == 1 and (header := sidecars.header_of(source)) and header.path:
                    files.append(header.path)
    return files


def all_files_of(*paths: PathLike) -> list[Path]:
    """In a fixed order and with the chunks of a Zarr folder, for a digest of the content."""
    folders = [folder for path in paths if is_zarr(folder := Path(path).expanduser())]
    return sorted(
        {*files_of(*paths), *(file for each in folders for file in each.rglob("*") if file.is_file())}
    )


def _read(sources: list[Source], layout: Layout, label: str) -> StoredImage:
    if len(sources) == 1:
        return _read_file(sources[0], layout)
    if len(named := [source for source in sources if _is_named(source, layout.dataset)]) == 1:
        return _read_file(named[0], replace(layout, dataset=None))
    # Imported here, since it brings the libraries for pictures.
    from jaxpore.io.detect.selection import scan_among, several_images

    sources = scan_among(sources, label)
    if len(sources) == 1:
        return _read_file(sources[0], layout)
    kind = apparent_kind(sources[0])
    if kind == "dicom":
        return format_module(kind).read_series(sources, layout, label)
    if kind == "hdf5":
        first = _read_file(sources[0], layout)
        if first.portion is None:
            raise several_images(sources, label)
        return joined([first, *(_read_file(source, layout) for source in sources[1:])], label)
    return sidecars.with_headers(format_module("slices").read(sources, label), sources)


def _read_file(source: Source, layout: Layout) -> StoredImage:
    if source.head(1) == b"":
        raise damaged(source.label, "it is empty")
    is_described = apparent_kind(source) is None and sidecars.header_of(source)
    kind = "raw" if is_described else kind_of(source, layout)
    if kind != "raw" and (layout.dtype is not None or layout.offset):
        notify(
            f"{keyword('dtype')} and {keyword('offset')} are for raw files, and do not apply to "
            f"{source.label}."
        )
    if layout.dataset and kind not in _WITH_DATASETS and not _is_named(source, layout.dataset):
        notify(f"{keyword('dataset')} does not apply to {source.label}, which holds one image.")
    with decoding(source.label):
        if kind in ("raw", "voxel_list"):
            return sidecars.read_bare(source, kind, layout)
        stored = format_module(kind).read(source, layout)
    return sidecars.with_headers(stored, [source]) if kind in PICTURES else stored


def _is_named(source: Source, name: str | None) -> bool:
    return name is not None and f"/{source.name}".endswith(f"/{name}")
