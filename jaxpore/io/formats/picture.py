"""One PNG or BMP section, as the grey levels that it shows."""

from typing import IO

import numpy as np
from PIL import BmpImagePlugin, Image, PngImagePlugin

from jaxpore.core.lazy_array import LazyArray
from jaxpore.io.formats.stored_image import Layout, StoredImage
from jaxpore.io.formats.tiff import grey
from jaxpore.io.limits import check_claim
from jaxpore.io.locate.byte_source import Source


def read(source: Source, layout: Layout) -> StoredImage:
    values, palette = decode(source)
    kind = "indices of a colour palette" if palette else "grey levels"
    return StoredImage(LazyArray.of(values), f"PNG or BMP, {kind}")


def _open(file: IO[bytes], source: Source) -> Image.Image:
    """Not `Image.open`, whose fixed limit on pixels refuses a large thin section."""
    is_png = source.head(4) == b"\x89PNG"
    image = PngImagePlugin.PngImageFile(file) if is_png else BmpImagePlugin.BmpImageFile(file)
    check_claim(image.size[::-1], np.dtype(np.uint32), source.size(), source.label)
    if is_png and image.width * image.height > 8 * 1100 * source.size():
        raise EOFError(f"it is too short for {image.width} × {image.height} pixels")
    return image


def decode(source: Source) -> tuple[np.ndarray, bytes]:
    """The values, and the palette if they are its indices.

    Programs reorder and shorten palettes from one slice to the next, so a grey one is looked up.
    """
    with source.open() as file:
        _open(file, source).verify()
        file.seek(0)
        image = _open(file, source)
        values = np.asarray(image.convert("L") if image.mode == "1" else image)
    if image.mode == "P":
        colours = np.array(image.getpalette(), np.uint8).reshape(-1, 3)
        if np.ptp(colours[np.unique(values)], axis=1).any():
            return values, colours.tobytes()
        values = colours[values, 0]
    return (grey(values, source.label) if values.ndim == 3 else values), b""
