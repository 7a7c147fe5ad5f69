"""The notebooks run, show tables, figures and progress, and bear out what their text says."""

import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "docs" / "notebooks").glob("*.ipynb"))
CLAIMS = {
    "1": "assert porous_but_blocked.any() and jaxpore.load('analysis') == analysis",
    "2": "assert all('connectivity' in comparison.differs_in[name] for name in ('Gaussian', 'Annealing'))",
    "3": "assert errors['G and cells'].abs().max() < errors['G alone'].abs().max() / 1.5",
    "4": "assert jax.device_count() == 2 and np.allclose(batched.mean(), shared.mean(), rtol=0.01)",
}


@pytest.mark.long
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code), "commit notebooks without their outputs"
    source = "\n".join(cell.source for cell in code)
    assert source.count("# yours:") == 1
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.name[0]]))
    client = NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}})
    client.execute(env=os.environ | {"MPLBACKEND": "inline", "IPYTHONDIR": str(tmp_path / "ipython")})
    nbformat.write(notebook, tmp_path / path.name)

    shown = [output.get("data", {}) for cell in code for output in cell.outputs]
    assert any("<table" in each.get("text/html", "") for each in shown)
    assert any("image/png" in each for each in shown)
    if "progress_bar" in source:
        assert "100%" in str(notebook.metadata.widgets)
    assert [output.text for cell in code for output in cell.outputs if output.get("name") == "stderr"] == []
