"""TIFF stacks: plain, ImageJ, OME and BigTIFF."""

import math
import struct
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
import tifffile

from jaxpore.core.feedback import InputError, notify
from jaxpore.core.lazy_array import LazyArray
from jaxpore.core.units import metres_per
from jaxpore.io.formats.raw import contiguous
from jaxpore.io.formats.stamp import Stamp
from jaxpore.io.formats.stored_image import Layout, StoredImage
from jaxpore.io.limits import check_claim, check_fits, damaged
from jaxpore.io.locate.byte_source import Source

# Resolutions that programs write for screens and printers, whatever the picture shows.
_PRINT_DPI = (120, 144, 150, 180, 200, 240, 300, 350, 360, 400, 500, 600, 720, 1000, 1200, 2400)
_BEST_COMPRESSION = {1: 1, 5: 3000, 8: 1100, 32946: 1100, 32773: 64}  # none, LZW, deflate twice, PackBits


def read(source: Source, layout: Layout) -> StoredImage:
    file, pages = open_pages(source, source.open())
    first = pages[0]
    depth = _claimed_depth(file, len(pages), source.label)
    shape, dtype = (depth, first.imagelength, first.imagewidth), value_type(first)
    if depth == len(pages):
        check_claim(shape, dtype, source.size(), source.label)
        lock = threading.RLock()
        voxels = LazyArray.of_planes(shape, dtype, lambda z: decode(pages[z], source.label, lock))
    elif len(pages) == 1 and first.is_final and first.samplesperpixel == 1:
        # Past 4 GiB, ImageJ describes the first slice only, and the others follow it.
        voxels = contiguous(source, shape, dtype.newbyteorder(file.byteorder), first.dataoffsets[0])
    else:
        raise damaged(source.label, f"its header claims {depth} slices, but it holds {len(pages)}")
    note_display(first, source.label)
    flavour = "OME-TIFF" if file.is_ome else "ImageJ TIFF" if file.is_imagej else "TIFF"
    text = (file.imagej_metadata or {}).get("jaxpore")
    return StoredImage(
        voxels if depth > 1 else voxels.squeezed(0),
        f"{flavour}, {first.bitspersample}-bit",
        *spacing(file, depth > 1),
        stamp=Stamp.from_text(text, source.label) if text else Stamp(),
    )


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
        notify(f"{source.label} has lossy JPEG compression, which blurs the phases. Prefer the original.")
    return file, pages


def encoding(page: Any) -> tuple[Any, ...]:
    """What two slices must share for equal values to mean the same."""
    palette = page.colormap.tobytes() if page.photometric == 3 and page.colormap is not None else None
    return page.shape, page.dtype, page.bitspersample, page.photometric, palette


def value_type(page: Any) -> np.dtype:
    """One bit is two values, not a boolean that says which is pore."""
    return np.dtype(np.uint8 if page.dtype == bool else page.dtype)


def decode(page: Any, label: str, lock: Any = None) -> np.ndarray:
    values = page.asarray(lock=lock, maxworkers=1, squeeze=False)[:, 0]  # (planes, y, x, samples)
    samples = np.moveaxis(values[..., 0], 0, -1) if len(values) > 1 else values[0]
    return grey(samples, label).astype(value_type(page), copy=False)


def grey(samples: np.ndarray, label: str) -> np.ndarray:
    """The one channel of grey that was stored as several, on the last axis, perhaps with an alpha."""
    count = samples.shape[-1]
    colours = count - (count in (2, 4) and np.ptp(samples[..., -1].astype(float)) == 0)
    if any(not np.array_equal(samples[..., 0], samples[..., other]) for other in range(1, colours)):
        raise InputError(
            f"{label} has colours or transparency, and jaxpore reads one value a voxel. "
            "Export one channel, or the labels, as a grey image."
        )
    return samples[..., 0]


def note_display(page: Any, label: str) -> None:
    if page.photometric == 0:
        notify(f"{label} is min-is-white: viewers show 0 as white. Values here are the stored ones.")
    elif page.photometric == 3:
        notify(f"{label} has a palette. Values here are the stored indices, not the colours.")
    if page.tags.valueof("Orientation", 1) != 1:
        notify(
            f"{label} asks viewers to turn or mirror it. CellsByLine and columns here are the stored ones."
        )


def _ome_pixels(file: tifffile.TiffFile) -> dict[str, Any]:
    image = tifffile.xml2dict(file.ome_metadata or "")["OME"].get("Image", {"Pixels": {}})
    if isinstance(image, list):
        raise InputError(f"the OME-TIFF holds {len(image)} separate images. Export one of them.")
    return image["Pixels"]


def _claimed_depth(file: tifffile.TiffFile, pages: int, label: str) -> int:
    """The number of slices that the description promises. Writers often call them channels or frames."""
    samples = file.pages.first.samplesperpixel
    if file.is_ome:
        pixels = _ome_pixels(file)
        sides = [
            pixels.get("SizeZ", pages),
            pixels.get("SizeT", 1),
            max(1, pixels.get("SizeC", 1) // samples),
        ]
    elif file.is_imagej:
        entries = file.imagej_metadata or {}
        sides = [entries.get(key, 1) for key in ("slices", "frames", "channels")]
        sides = sides if math.prod(sides) > 1 else [entries.get("images", pages)]
    elif file.is_shaped and len(described := file.shaped_metadata or ()) == 1:
        sides = [side for side in described[0]["shape"] if side > 1]
        sides = sides[: len(sides) - sum(side > 1 for side in file.pages.first.shape)]
    else:
        sides = [pages]
    if sum(side > 1 for side in sides) > 1:
        raise InputError(f"{label} has several channels or time steps of a stack. Export one of them.")
    return pages if math.prod(sides) == 1 else math.prod(sides)


def spacing(file: tifffile.TiffFile, stack: bool) -> tuple[tuple[float, ...], float | None]:
    """The sides of a voxel and their unit, where the tags really give them."""
    if file.is_ome:
        pixels = _ome_pixels(file)
        keys = [f"PhysicalSize{axis}" for axis in ("ZYX" if stack else "YX")]
        units = {key: metres_per(pixels.get(f"{key}Unit", "um")) for key in keys if key in pixels}
        if all(units.values()):
            return tuple(float(pixels[key]) * (unit or 1) for key, unit in units.items()), 1.0
        return tuple(float(pixels[key]) for key in units), None
    page = file.pages.first
    fractions = [page.tags.valueof(f"{axis}Resolution", (1, 1)) for axis in "YX"]
    sides = tuple(length / count if count else 0.0 for count, length in fractions)
    entries = file.imagej_metadata or {}
    if file.is_imagej and (unit := metres_per(str(entries.get("unit", "")))) != 0.0254:
        if stack and "spacing" in entries:
            sides = (abs(float(entries["spacing"])), *sides)
        if unit and ("yunit" in entries or "zunit" in entries):
            names = [entries.get(key, entries["unit"]) for key in ("zunit", "yunit", "unit")][-len(sides) :]
            return tuple(a * (metres_per(str(b)) or unit) for a, b in zip(sides, names, strict=True)), 1.0
        if unit or len(sides) == 3:
            return sides, unit
    unit = 0.0254 if entries.get("unit") == "inch" else {2: 0.0254, 3: 0.01}.get(page.resolutionunit)
    dpi = 0.0254 / (sides[-1] * unit) if unit and sides[-1] else 0
    if dpi > 101 and round(dpi) not in _PRINT_DPI:
        return sides, unit
    return (sides if sides[0] != sides[1] else ()), None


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
