"""Finds the image among the files that a path stands for, and the reader for its format."""

import importlib
import logging
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path, PurePosixPath
from types import ModuleType

import numpy as np

from jaxpore.core.atomic import PathLike
from jaxpore.core.boxes import Box
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.io.formats.stored_image import Layout, StoredImage, check_image
from jaxpore.io.limits import damaged, decoding
from jaxpore.io.locate.byte_source import Source, on_disk
from jaxpore.io.locate.paths import files_at, sources_at

_SUFFIXES = {
    "tiff": ".tif .tiff .btf .tf8",
    "picture": ".png .bmp",
    "metaimage": ".mhd .mha",
    "nrrd": ".nrrd .nhdr",
    "hdf5": ".h5 .hdf5 .hdf .he5 .nc .nc4",
    "matlab": ".mat",
    "npy": ".npy .npz",
    "vti": ".vti",
    "raw": ".raw .bin .vol .img .ubc",
    "voxel_list": ".txt .dat .csv .asc .tsv",
}
_FORMATS = {suffix: name for name, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_SIGNATURES = {
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"): "tiff",
    (b"\x89PNG\r\n",): "picture",
    (b"\x89HDF\r\n",): "hdf5",
    (b"MATLAB ",): "matlab",
    (b"\x93NUMPY",): "npy",
    (b"NRRD000",): "nrrd",
}
_HEADERS = ("metaimage", "nrrd")

# What tifffile logs about a damaged file is found and raised by its reader here.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def open_image(path: Path, layout: Layout) -> StoredImage:
    """The image at `path`, of which only the headers have been read."""
    sources = sources_at(path)
    with decoding(str(path)):
        stored = _read(sources, layout, str(path))
    voxels = stored.voxels
    check_image(voxels.shape, voxels.dtype, str(path))
    while voxels.ndim > 3:
        voxels = voxels.squeezed(voxels.shape.index(1))
    if layout.shape and layout.shape not in (voxels.shape, voxels.shape[1:] if voxels.shape[0] == 1 else ()):
        raise InputError(
            f"{path} has the shape {voxels.shape}, not {layout.shape}. Leave out {keyword('shape')}."
        )

    def fetch(box: Box) -> np.ndarray:
        with decoding(str(path)):
            return voxels.fetch(box)

    return replace(stored, voxels=replace(voxels, fetch=fetch))


def files_of(*paths: PathLike | None) -> list[Path]:
    """Every file on disk that reading `paths` depends on."""
    files = [file for path in paths if path for file in files_at(Path(path).expanduser())]
    for source in map(on_disk, tuple(files)):
        kind = _FORMATS.get(source.decompressed().suffix)
        if kind in _HEADERS:
            with decoding(source.label):
                files += [
                    data.path for data in format_module(kind).data_files(source.decompressed()) if data.path
                ]
        elif kind == "raw" and (header := _header_of(source)) and header.path:
            files.append(header.path)
    return files


def format_module(kind: str) -> ModuleType:
    """Imported when first needed, since each brings its own library."""
    return importlib.import_module(f"jaxpore.io.formats.{kind}")


def _read(sources: list[Source], layout: Layout, label: str) -> StoredImage:
    if len(sources) > 1:
        sources = _candidates(sources, layout, label)
        if len(sources) > 1:
            return format_module("slices").read(sources, label)
        layout = replace(layout, dataset=None) if _named(sources[0], layout.dataset) else layout
    (source,) = sources
    if source.head(1) == b"":
        raise damaged(source.label, "it is empty")
    kind = _format_of(source, layout)
    if kind == "raw" and layout == Layout() and (header := _header_of(source)):
        notify(f"{source.label} is read as {header.label} describes it.")
        source, kind = header, _FORMATS[header.suffix]
    if kind != "raw" and (layout.dtype is not None or layout.offset):
        notify(
            f"{keyword('dtype')} and {keyword('offset')} are for raw files, and do not apply to "
            f"{source.label}."
        )
    if layout.dataset and kind not in ("hdf5", "matlab", "npy", "vti") and not _named(source, layout.dataset):
        notify(f"{keyword('dataset')} does not apply to {source.label}, which holds one image.")
    return format_module(kind).read(source, layout)


def _format_of(source: Source, layout: Layout) -> str:
    head = source.head(4096)
    kind = _FORMATS.get(source.suffix)
    if kind in (None, "raw", "voxel_list") and layout.offset is not None:
        return "raw"
    for signatures, signed in _SIGNATURES.items():
        if head.startswith(signatures):
            return signed
    if source.suffix in (".jpg", ".jpeg"):
        raise InputError(f"{source.label} is a JPEG, whose compression blurs the phases. Use TIFF or PNG.")
    if source.suffix == ".dat" or (kind is None and (layout.shape or not source.suffix)):
        return "voxel_list" if format_module("voxel_list").is_text(head) else "raw"
    if kind is None:
        raise InputError(
            f"{source.label} is in no format that jaxpore knows ({' '.join(_FORMATS)}). If it holds bare "
            f"voxels, give {keyword('shape')}, with {keyword('dtype')} and {keyword('offset')} if needed."
        )
    return kind


def _header_of(source: Source) -> Source | None:
    """The header beside a raw file that names it as its data."""
    stem = PurePosixPath(source.decompressed().name).stem
    for suffix in (".mhd", ".nhdr"):
        if header := source.beside(stem + suffix):
            try:
                with decoding(header.label):
                    data = format_module(_FORMATS[suffix]).data_files(header)
            except InputError:
                continue
            if [each.label.lower() for each in data] == [source.label.lower()]:
                return header
    return None


def _names(sources: Collection[Source]) -> str:
    return ", ".join(sorted(PurePosixPath(source.name).name for source in sources)[:8]) + ", ..." * (
        len(sources) > 8
    )


def _named(source: Source, name: str | None) -> bool:
    return name is not None and f"/{source.name}".endswith(f"/{name}")


def _candidates(sources: list[Source], layout: Layout, label: str) -> list[Source]:
    """The one image among several files, or the slices of one."""
    if len(named := [source for source in sources if _named(source, layout.dataset)]) == 1:
        return named
    kinds = {source: _FORMATS.get(source.suffix) for source in sources}
    pictures = [source for source in sources if kinds[source] in ("tiff", "picture")]
    headers = [source for source in sources if kinds[source] in _HEADERS]
    described = {data.label for each in headers for data in format_module(str(kinds[each])).data_files(each)}
    volumes = [
        source
        for source in sources
        if kinds[source] not in (None, "tiff", "picture", "voxel_list") and source.label not in described
    ]
    pictures = [source for source in pictures if source.label not in described]
    stack = format_module("slices")
    if slices := stack.numbered(pictures, label):
        strays = set(volumes + pictures) - set(slices)
        # A few numbered pictures beside a volume are more likely its figures than the scan.
        if len(slices) >= 8 or not (volumes or any(map(stack.is_stack, strays))):
            if strays:
                notify(f"{label} is read as {len(slices)} slices, leaving out {_names(strays)}.")
            return slices
        volumes += slices[:2]
    images = list({*volumes, *(source for source in pictures if kinds[source] == "tiff")})
    texts = [source for source in sources if kinds[source] == "voxel_list"]
    texts = [source for source in texts if format_module("voxel_list").is_text(source.head(4096))] or texts
    images = images or pictures or texts
    if len(images) == 1:
        return images
    names = _names(images or sources)
    if not images:
        raise InputError(f"{label} holds no image in a known format, only {names}. Check the path.")
    raise InputError(
        f"{label} holds several images: {names}. Name one, with its path or with {keyword('dataset')}."
    )
