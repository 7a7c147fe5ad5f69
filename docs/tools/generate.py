"""Write the pages of the manual that follow from the code and the notebooks.

    python -m docs.tools.generate

They are committed, so that they can be read in a clone. A test fails if they are out of date.
"""

from pathlib import Path

from docs.tools import command_pages, gallery, python_pages

DOCS = Path(__file__).parents[1]
NOTE = "<!-- Written by `python -m docs.tools.generate`. Edit the source, not this file. -->\n\n"


def generated() -> dict[Path, bytes]:
    pages = python_pages.pages() | command_pages.pages() | gallery.pages(DOCS / "notebooks")
    files = {name: (NOTE + text.strip() + "\n").encode() for name, text in pages.items()}
    return {DOCS / name: content for name, content in (files | gallery.pictures(DOCS / "notebooks")).items()}


if __name__ == "__main__":
    for path, content in generated().items():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
