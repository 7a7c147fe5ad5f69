"""Every example of the manual runs, and every link in it leads somewhere."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner

from jaxpore.cli.main import cli
from tests.reference import sandstone_like

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::jaxpore.Notice")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tifffile.imwrite("scan.tif", np.where(sandstone_like((48,) * 3), 0, 255).astype(np.uint8))
    namespace = {}
    for language, text in examples(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), namespace)
            continue
        for line in re.findall(r"^jaxpore (.*)", text.replace("\\\n", ""), re.M):
            result = CliRunner().invoke(cli, shlex.split(line, comments=True), catch_exceptions=False)
            assert result.exit_code == 0, result.output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_readme_lists_every_page_and_ci_runs_its_test_command():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []
    command, on_windows = (line for line in readme.splitlines() if "pytest" in line and "pip install" in line)
    translated = command.replace("python3", "py").replace(".venv/bin/", ".venv\\Scripts\\").replace('"', "")
    assert on_windows == f'cmd /c "{translated}"'
    assert command in (ROOT / ".ci" / "run").read_text("utf-8")
