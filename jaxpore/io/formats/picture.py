"""One PNG, BMP or JPEG section, as the levels that it shows."""

from typing import IO

import numpy as np
from PIL import BmpImagePlugin, Image, JpegImagePlugin, PngImagePlugin

from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.lazy_array import LazyArray
from jaxpore.io.formats.parts.display import note_lossy, note_orientation, note_palette
from jaxpore.io.limits import BEST_DEFLATE, check_claim
from jaxpore.io.locate.byte_source import Source
from jaxpore.io.meaning.stored_image import Layout, StoredAxes, StoredImage

_ORIENTATION = 0x0112


def read(source: Source, layout: Layout) -> StoredImage:
    values, palette = decode(source)
    kind = "indices of a colour palette" if palette else "levels as shown"
    axes = StoredAxes("yxs"[: values.ndim], "the rows and columns of a picture")
    name = note_display(source, has_palette=bool(palette))
    return StoredImage(LazyArray.of(values), f"{name}, {kind}", axes)


def _open(file: IO[bytes], source: Source) -> Image.Image:
    """Not `Image.open`, whose fixed limit on pixels refuses a large thin section."""
    kinds = {b"\x89P": PngImagePlugin.PngImageFile, b"\xff\xd8": JpegImagePlugin.JpegImageFile}
    image = kinds.get(source.head(2), BmpImagePlugin.BmpImageFile)(file)
    check_claim(image.size[::-1], np.dtype(np.uint32), source.size(), source.label)
    if image.format != "BMP" and image.width * image.height > 8 * BEST_DEFLATE * source.size():
        raise EOFError(f"it is too short for {image.width} × {image.height} pixels")
    if getattr(image, "n_frames", 1) > 1:
        raise InputError(f"{source.label} is an animation. Save its frames as a TIFF stack.")
    return image


def _colours(image: Image.Image) -> np.ndarray:
    return np.array(image.getpalette(), np.uint8).reshape(-1, 3)


def decode(source: Source) -> tuple[np.ndarray, bytes]:
    """The values, with any colours last, and the palette if they are its indices.

    Programs reorder and shorten palettes from one slice to the next, so a grey one is looked up.
    """
    with source.open() as file:
        _open(file, source).verify()
        file.seek(0)
        image = _open(file, source)
        mode = {"1": "L", "CMYK": "RGB"}.get(image.mode)
        values = np.asarray(image.convert(mode) if mode else image)
    if image.mode == "P":
        colours = _colours(image)
        if np.ptp(colours[np.unique(values)], axis=1).any():
            return values, colours.tobytes()
        values = colours[values, 0]
    return values, b""


def note_display(source: Source, *, has_palette: bool) -> str:
    """Say where the values differ from what other programs report. Returns the name of the format.

    `has_palette` is whether `decode` gave the indices of one.
    """
    with source.open() as file:
        image, label = _open(file, source), source.label
        if image.mode == "P" and len(colours := _colours(image)) > 1:
            if has_palette:
                note_palette(label)
            elif np.all(np.diff(colours[:, 0].astype(int)) < 0):
                notify(
                    f"{label} has an inverting lookup table. Values here are the grey levels shown, so what "
                    f"ImageJ calls 255 is 0. Check {keyword('pore')} and {keyword('threshold')}."
                )
        if image.format == "JPEG":
            note_lossy(label)
            if image.getexif().get(_ORIENTATION, 1) != 1:
                note_orientation(label)
    return str(image.format)
