"""The gallery: the title, the first paragraph and one picture of each notebook."""

import base64
from pathlib import Path

import nbformat

from docs.tools.markdown import one_line

_TOP = """# Gallery

Each picture comes from a notebook, which is stored with its results. None needs data: a generated
rock stands in, and one marked line takes your own scan."""


def pages(notebooks: Path) -> dict[str, str]:
    parts = [_TOP]
    for path in sorted(notebooks.glob("*.ipynb")):
        title, purpose = nbformat.read(path, as_version=4).cells[0].source.split("\n\n")[:2]
        title, link = title.removeprefix("# "), f"notebooks/{path.name}"
        parts += [f"## {title}", f"![{title}](figures/gallery/{path.stem}.png)"]
        parts.append(f"{one_line(purpose).replace('](../', '](')} [Open the notebook.]({link})")
    return {"gallery.md": "\n\n".join(parts)}


def pictures(notebooks: Path) -> dict[str, bytes]:
    """Of each notebook, the first picture of the cell that has the tag `gallery`."""
    found = {}
    for path in sorted(notebooks.glob("*.ipynb")):
        cells = nbformat.read(path, as_version=4).cells
        outputs = [
            out for cell in cells if "gallery" in cell.metadata.get("tags", ()) for out in cell.outputs
        ]
        shown = [out.data["image/png"] for out in outputs if "image/png" in out.get("data", {})]
        found |= {f"figures/gallery/{path.stem}.png": base64.b64decode(each) for each in shown[:1]}
    return found
