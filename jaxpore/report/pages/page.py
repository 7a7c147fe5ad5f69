"""A self-contained page of paragraphs, tables and figures, with the figures also saved as files."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
from matplotlib.figure import Figure

from jaxpore.core.formatting import printable
from jaxpore.version import __version__

_DOTS_PER_INCH, _CSS_PIXELS_PER_INCH, _NARROW_INCHES = 170, 110, 5.5


class Table(NamedTuple):
    """Rows of text, of which the first is the header."""

    rows: Sequence[Sequence[str]]
    caption: str


class CaptionedFigure(NamedTuple):
    """A figure, which is saved as figures/`name`.png and .pdf."""

    name: str
    figure: Figure
    caption: str


Element = str | Table | CaptionedFigure


def write_page(folder: Path, title: str, sections: Mapping[str, Iterable[Element]]) -> None:
    """Write report.html and figures/ straight into `folder`. Sections without an element are left out.

    All text is escaped. Sections may be generators: a figure is then dropped as soon as it is saved.
    """
    with matplotlib.rc_context({"savefig.bbox": "standard", "text.usetex": False}):
        saved = {
            heading: [
                _save(element, folder) if isinstance(element, CaptionedFigure) else element
                for element in elements
            ]
            for heading, elements in sections.items()
        }
    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if isinstance(value, str) else value,
    )
    template = environment.from_string((files(__package__) / "page.html.jinja").read_text("utf-8"))
    filled = {heading: elements for heading, elements in saved.items() if elements}
    page = template.render(title=title, sections=filled, version=__version__)
    (folder / "report.html").write_text(page + "\n", "utf-8")


def _save(captioned: CaptionedFigure, folder: Path) -> dict[str, Any]:
    png = folder / "figures" / f"{captioned.name}.png"
    png.parent.mkdir(parents=True, exist_ok=True)
    captioned.figure.set_dpi(_DOTS_PER_INCH)
    if layout := captioned.figure.get_layout_engine():  # once, and not before each file
        layout.execute(captioned.figure)
        captioned.figure.set_layout_engine(None)
    captioned.figure.savefig(png, dpi=_DOTS_PER_INCH, facecolor="white", pil_kwargs={"compress_level": 3})
    captioned.figure.savefig(png.with_suffix(".pdf"), dpi=_DOTS_PER_INCH, metadata={"CreationDate": None})
    width, height = captioned.figure.get_size_inches()
    return {
        "name": captioned.name,
        "caption": captioned.caption,
        "png": base64.b64encode(png.read_bytes()).decode(),
        "width": round(width * _CSS_PIXELS_PER_INCH),
        "height": round(height * _CSS_PIXELS_PER_INCH),
        "narrow": width <= _NARROW_INCHES,
    }
