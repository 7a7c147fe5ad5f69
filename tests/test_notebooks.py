"""The notebooks are stored as the site needs them, still run, and bear out what their text says."""

import os
import re

import nbformat
import pytest

from docs.notebooks.refresh import NOTEBOOKS, execute, tidy

INSTALLS = [f'`pip install ".[notebooks{extra}]"`' for extra in ("", ",cuda", ",tpu")]
# Other compiler flags or processors make other rock from the same key, so the margins are wide.
CLAIMS = {
    "1": "assert porous_but_blocked.any() and jaxpore.load('analysis') == analysis",
    "2": "assert all('connectivity' in comparison.differs_in[name] for name in ('Gaussian', 'Annealing'))",
    "3": "assert errors['G and cells'].abs().max() < errors['G alone'].abs().max() / 1.5",
    "4": "assert jax.device_count() == 2 and np.allclose(batched.mean(), shared.mean(), rtol=0.01)",
    "5": """
ratios = table.drop(index="Rock") / table.loc["Rock"]
assert 0.8 < ratios.loc["Gradient", "p_3(12)"] < 1.25 and ratios.loc["Gaussian", "p_3(12)"] < 0.7
assert 0.6 < ratios.loc["Gradient", "F"] < 1.6 and ratios.loc["Gaussian", "F"] > 2
""",
    "6": """
import numpy as np
errors = np.log(table.drop(index="Rock") / table.loc["Rock"]).abs()[["p_3(20)", "F"]]
assert (errors.loc["From sections"] < np.minimum(errors.loc["Gaussian"], np.log(1.6))).all()
""",
    "7": """
assert abs(predicted / found - 1) < 0.05
assert (gains["most sensitive"] > 5 * gains["random"]).all()
""",
}
# Without optimisation the descent of a volume is far too slow, and with all of it so is the compiling.
LIGHTLY_OPTIMISED = ("5", "6")


def check_outputs(notebook):
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1)), "run refresh.py"
    outputs = [output for cell in code for output in cell.outputs]
    assert [each for each in outputs if each.output_type == "error" or each.get("name") == "stderr"] == []
    shown = [output.get("data", {}) for output in outputs]
    assert any("<table" in each.get("text/html", "") for each in shown)
    assert {kind for each in shown for kind in each} == {"text/plain", "text/html", "image/png"}
    (thumbnail,) = [cell for cell in code if "gallery" in cell.metadata.get("tags", [])]
    assert any("image/png" in output.get("data", {}) for output in thumbnail.outputs)
    text = str([output.get("text") for output in outputs] + [each.get("text/plain") for each in shown])
    assert not re.search(r"(?<![\w)])/\w+/\w+| at 0x", text), "a path or an address of one machine"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_with_its_pictures_and_says_how_to_install(path):
    notebook = nbformat.read(path, as_version=4)
    check_outputs(notebook)
    assert "widgets" not in notebook.metadata
    assert path.stat().st_size < 500_000
    assert path.name[0] in CLAIMS

    title, purpose, note, *_ = notebook.cells[0].source.split("\n\n")
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert re.findall(r"(?m)^# .*", prose) == [title]
    assert "pip" not in purpose
    assert all(command in note for command in INSTALLS)
    assert sum(cell.source.count("# yours:") for cell in notebook.cells if cell.cell_type == "code") == 1


@pytest.mark.long
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_bears_out_its_text(path, tmp_path, monkeypatch):
    if path.name.startswith(LIGHTLY_OPTIMISED):
        monkeypatch.setenv("XLA_FLAGS", os.environ.get("XLA_FLAGS", "").replace("level=0", "level=1"))
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.name[0]]))
    execute(notebook, tmp_path)
    if any("progress_bar" in cell.source for cell in notebook.cells):
        assert "100%" in str(notebook.metadata.widgets)
    tidy(notebook)
    nbformat.write(notebook, tmp_path / path.name)
    check_outputs(notebook)
