"""A figure of a page as its two files."""

import struct
import zlib
from collections.abc import Callable
from typing import IO, NamedTuple

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from jaxpore.report.pages.layout import lay_out

DOTS_PER_INCH = 170
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"


class CaptionedFigure(NamedTuple):
    """A figure, which is saved as figures/`name`.png and .pdf. It is drawn only then."""

    name: str
    draw: Callable[[], Figure]
    caption: str


def paint(draw: Callable[[], Figure], png: IO[bytes], pdf: IO[bytes]) -> None:
    with matplotlib.rc_context({"savefig.bbox": "standard", "text.usetex": False}):
        figure = draw()
        figure.set_dpi(DOTS_PER_INCH)
        canvas = FigureCanvasAgg(figure)
        lay_out(figure, canvas.get_renderer())
        figure.savefig(pdf, format="pdf", dpi=DOTS_PER_INCH, metadata={"CreationDate": None})
        figure.set_facecolor("white")
        canvas.draw()
    png.write(as_png(np.asarray(canvas.buffer_rgba())))


def as_png(rgba: np.ndarray) -> bytes:
    """Pillow tries several filters on each row, which takes most of its time and does not shrink a plot."""

    def chunk(kind: bytes, content: bytes) -> bytes:
        return (
            struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))
        )

    height, width, _ = rgba.shape
    rows = np.pad(rgba.reshape(height, -1), ((0, 0), (1, 0)))  # each starts with 0, for no filter
    dots_per_metre = round(DOTS_PER_INCH / 0.0254)
    return (
        _PNG_SIGNATURE
        + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))
        + chunk(b"pHYs", struct.pack(">IIB", dots_per_metre, dots_per_metre, 1))
        + chunk(b"IDAT", zlib.compress(rows.data, 3))
        + chunk(b"IEND", b"")
    )


def inches_of(png: bytes) -> tuple[float, float]:
    width, height = struct.unpack_from(">II", png, len(_PNG_SIGNATURE) + 8)
    return width / DOTS_PER_INCH, height / DOTS_PER_INCH
