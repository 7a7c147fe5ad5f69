"""TIFF stacks: plain, ImageJ, OME and BigTIFF."""

import math
import struct
import threading
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import tifffile

from jaxpore.core.boxes import Box, extent
from jaxpore.core.feedback import InputError
from jaxpore.core.lazy_array import LazyArray
from jaxpore.io.formats.parts.display import note_lossy
from jaxpore.io.formats.parts.tiff_tags import is_spread_over_files, page_axes, with_tags
from jaxpore.io.formats.raw import contiguous
from jaxpore.io.limits import BEST_DEFLATE, check_claim, check_fits, damaged
from jaxpore.io.locate.byte_source import Source
from jaxpore.io.meaning.stamp import Stamp
from jaxpore.io.meaning.stored_image import Layout, Portion, StoredImage

# None, LZW, deflate twice, PackBits.
_BEST_COMPRESSION = {1: 1, 5: 3000, 8: BEST_DEFLATE, 32946: BEST_DEFLATE, 32773: 64}


def read(source: Source, layout: Layout) -> StoredImage:
    file, pages = open_pages(source, source.open())
    first, label = pages[0], source.label
    sides, axes = page_axes(file, len(pages))
    portion = None
    if math.prod(sides) > len(pages) and is_spread_over_files(file):
        portion = Portion(math.prod(sides), "its OME description")
        sides, axes = [len(pages)], replace(axes, letters="z" + axes.letters[len(sides) :], always_z=True)
    count, samples = math.prod(sides), (first.samplesperpixel,) * (first.samplesperpixel > 1)
    shape, dtype = (count, first.imagelength, first.imagewidth, *samples), value_type(first)
    if count == len(pages):
        check_claim(shape[:3], dtype, source.size(), label)
        lock = threading.RLock()
        voxels = LazyArray.of_planes(shape, dtype, lambda z: decode(pages[z], lock))
    elif len(pages) == 1 and first.is_final and not samples:
        # Past 4 GiB, ImageJ describes the first slice only, and the others follow it.
        voxels = contiguous(source, shape, dtype.newbyteorder(file.byteorder), first.dataoffsets[0])
    else:
        raise damaged(label, f"its header claims {count} slices, but it holds {len(pages)}")
    flavour = "OME-TIFF" if file.is_ome else "ImageJ TIFF" if file.is_imagej else "TIFF"
    text = (file.imagej_metadata or {}).get("jaxpore")
    stamp = Stamp.from_text(text, label) if text else Stamp()
    kind = f"{flavour}, {first.bitspersample}-bit"
    return with_tags(
        StoredImage(_unfolded(voxels, sides), kind, axes, portion=portion, stamp=stamp), file, label
    )


def _unfolded(pages: LazyArray, sides: list[int]) -> LazyArray:
    """`pages` with its first axis split into `sides`."""
    if len(sides) < 2:
        return pages if sides else pages.picked(0)

    def fetch(box: Box) -> np.ndarray:
        numbers = np.arange(pages.shape[0]).reshape(sides)[box[: len(sides)]]
        planes = [pages.fetch((slice(page, page + 1), *box[len(sides) :])) for page in numbers.flat]
        return np.concatenate(planes).reshape(extent(box))

    return LazyArray((*sides, *pages.shape[1:]), pages.dtype, fetch)


def open_pages(source: Source, handle: IO[bytes]) -> tuple[tifffile.TiffFile, list[Any]]:
    """The file and its pages, without thumbnails: all there, and all of one kind."""
    if source.head(2) not in (b"II", b"MM"):
        raise damaged(source.label, "it does not start as a TIFF does")
    file = tifffile.TiffFile(handle, name="image.tif", _multifile=False)
    pages: list[Any] = [page.aspage() for page in file.pages]
    # tifffile stops at a broken link between pages, and returns a shorter stack.
    file.filehandle.seek(file.pages.next_page_offset or 0)
    link = file.filehandle.read(file.tiff.offsetsize)
    if not pages or len(link) < file.tiff.offsetsize or struct.unpack(file.tiff.offsetformat, link)[0]:
        raise damaged(source.label, f"its list of slices breaks off after {len(pages)}")
    pages = [page for page in pages if not page.is_reduced and not page.is_mask] or pages
    for number, page in enumerate(pages):
        if encoding(page) != encoding(pages[0]):
            raise InputError(
                f"slice {number} of {source.label} differs from the first in size, type or palette. "
                "Export the stack again, with all slices alike."
            )
        pieces = list(zip(page.dataoffsets, page.databytecounts, strict=True))
        check_fits(page.nbytes, f"{source.label} claims a slice of shape {page.shape}, which")
        plain = page.size * page.bitspersample // 8 // _BEST_COMPRESSION.get(page.compression, 2**40)
        whole = all(start and count and start + count <= source.size() for start, count in pieces)
        if not whole or len(pieces) < math.prod(page.chunked) or sum(page.databytecounts) < plain:
            raise damaged(source.label, f"slice {number} claims more data than the file holds")
    if pages[0].imagedepth > 1:
        raise InputError(f"{source.label} is tiled in depth. Export it with one page a slice.")
    if pages[0].compression in (6, 7):
        note_lossy(source.label)
    return file, pages


def encoding(page: Any) -> tuple[Any, ...]:
    """What two slices must share for equal values to mean the same."""
    palette = page.colormap.tobytes() if page.photometric == 3 and page.colormap is not None else None
    return page.shape, page.dtype, page.bitspersample, page.photometric, palette


def value_type(page: Any) -> np.dtype:
    """One bit is two values, not a boolean that says which is pore."""
    return np.dtype(np.uint8 if page.dtype == bool else page.dtype)


def decode(page: Any, lock: Any = None) -> np.ndarray:
    """The values of a page, with any colours last."""
    values = page.asarray(lock=lock, maxworkers=1, squeeze=False)[:, 0]  # (planes, y, x, samples)
    samples = np.moveaxis(values[..., 0], 0, -1) if len(values) > 1 else values[0]
    return (samples if samples.shape[-1] > 1 else samples[..., 0]).astype(value_type(page), copy=False)


def write(path: Path, fields: Mapping[str, LazyArray], stamp: Stamp) -> None:
    (voxels,) = fields.values()
    if voxels.dtype not in (np.uint8, np.uint16, np.int16, np.float32):
        raise InputError(f"Fiji opens no TIFF of {voxels.dtype}. Use uint8, uint16 or float32, or write .h5.")
    entries: dict[str, Any] = {"axes": "ZYX"[-voxels.ndim :], "jaxpore": stamp.to_text()}
    resolution = None
    if stamp.voxel_size:
        micrometres = stamp.voxel_size * 1e6
        entries |= {"unit": "um", "spacing": micrometres}
        resolution = (1 / micrometres, 1 / micrometres)
    planes = (plane for box in voxels.slabs() for plane in voxels.fetch(box))
    with path.open("wb") as file:
        tifffile.imwrite(
            file,
            planes if voxels.ndim == 3 else voxels[()],
            shape=voxels.shape,
            dtype=voxels.dtype,
            imagej=True,
            photometric="minisblack",
            resolution=resolution,
            metadata=entries,
        )
