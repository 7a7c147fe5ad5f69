"""Run the notebooks and store them with their outputs, which the site shows as they are.

Usage: `python docs/notebooks/refresh.py [NAME...]`. A name may be its beginning, such as `5`. By default all.
"""

import os
import re
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

NOTEBOOKS = sorted(Path(__file__).parent.glob("*.ipynb"))


def execute(notebook: NotebookNode, folder: Path) -> None:
    """Run every cell in a new kernel, whose files go into `folder`."""
    client = NotebookClient(
        notebook, timeout=1800, record_timing=False, resources={"metadata": {"path": folder}}
    )
    client.execute(env=os.environ | {"MPLBACKEND": "inline", "IPYTHONDIR": str(folder / "ipython")})


def tidy(notebook: NotebookNode) -> None:
    """Drop what needs a live kernel, or would change on every run."""
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    for place, cell in enumerate(notebook.cells):
        cell.id = f"cell-{place}"
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not _is_of_a_progress_bar(output)]


def _is_of_a_progress_bar(output: NotebookNode) -> bool:
    """A bar is a widget, and leaves an empty block behind when it stops."""
    data = output.get("data", {})
    is_empty = re.fullmatch(r"<pre[^>]*>\s*</pre>\s*", data.get("text/html", ""))
    return "application/vnd.jupyter.widget-view+json" in data or bool(is_empty)


def main(names: list[str]) -> None:
    beginnings = tuple(Path(name).name for name in names) or ("",)
    for beginning in beginnings:
        if not any(path.name.startswith(beginning) for path in NOTEBOOKS):
            sys.exit(f"no notebook begins with {beginning!r}. Name one of {[p.stem for p in NOTEBOOKS]}.")
    for path in NOTEBOOKS:
        if path.name.startswith(beginnings):
            notebook = nbformat.read(path, as_version=4)
            with tempfile.TemporaryDirectory() as folder:
                execute(notebook, Path(folder))
            tidy(notebook)
            nbformat.write(notebook, path)
            print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
