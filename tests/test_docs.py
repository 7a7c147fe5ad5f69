"""Every example of the manual runs, its links lead somewhere, and its generated pages are up to date."""

import re
import shlex
from pathlib import Path

import click
import numpy as np
import pytest
import tifffile
from click.testing import CliRunner

import jaxpore
from docs.tools.generate import NOTE, generated
from docs.tools.markdown import escaped
from jaxpore.cli.main import cli
from tests.reference import sandstone_like

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::jaxpore.Notice")
@pytest.mark.usefixtures("unpainted")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name_of)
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


def links(page):
    return re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target in links(page):
        assert (page.parent / target).exists(), target


def test_the_commands_that_are_too_long_to_run_have_flags_that_exist():
    blocks = re.findall(r"^```text\n(.*?)^```", "".join(p.read_text("utf-8") for p in PAGES), re.S | re.M)
    lines = re.findall(r"^(?:srun )?jaxpore (.*)", "".join(blocks).replace("\\\n", ""), re.M)
    assert len(lines) > 20
    for line in lines:
        name, *words = shlex.split(line, comments=True)
        command = cli.get_command(None, name)
        context = click.Context(command)
        context.meta["method"] = words[words.index("--method") + 1] if "--method" in words else None
        flags = {flag for each in command.get_params(context) for flag in each.opts + each.secondary_opts}
        assert {word for word in words if word.startswith("--")} <= flags, line


def test_every_flag_is_explained_and_no_help_is_cut():
    for name in cli.list_commands(None):
        options = [each for each in cli.get_command(None, name).params if isinstance(each, click.Option)]
        assert [each.name for each in options if not each.help] == [], name
    assert "..." not in CliRunner().invoke(cli, ["--help"]).output.split("Commands:")[1]
    assert "[IMAGE]" not in CliRunner().invoke(cli, ["reconstruct", "--help"]).output.split("Options:")[1]


def test_the_generated_pages_are_up_to_date():
    wanted = generated()
    stored = {page for page in PAGES if page.read_text("utf-8").startswith(NOTE)}
    assert stored | set((ROOT / "docs" / "figures" / "gallery").iterdir()) == set(wanted)
    stale = [name_of(path) for path, content in wanted.items() if path.read_bytes() != content]
    assert not stale, "run `python -m docs.tools.generate`"


def test_a_docstring_s_text_does_not_turn_into_markup():
    assert escaped("L* <x> *a* _b p_3 [y](z) `*a* <x>`\n\n    a*b") == (
        "L* \\<x> \\*a* \\_b p_3 [y]\\(z) `*a* <x>`\n\n    a*b"
    )


def test_every_page_can_be_reached_from_the_readme_in_plain_files():
    reached, waiting = set(), [PAGES[0]]
    while waiting:
        reached.add(page := waiting.pop())
        linked = {(page.parent / target).resolve() for target in links(page) if target.endswith(".md")}
        waiting += linked - reached
    assert reached == set(PAGES)


def test_ci_runs_the_readme_s_commands_for_the_tests_and_the_site():
    readme, script = PAGES[0].read_text("utf-8"), (ROOT / ".ci" / "run").read_text("utf-8")
    command, on_windows = (line for line in readme.splitlines() if "pytest" in line and "pip install" in line)
    translated = command.replace("python3", "py").replace(".venv/bin/", ".venv\\Scripts\\").replace('"', "")
    assert on_windows == f'cmd /c "{translated}"'
    (site,) = (line for line in readme.splitlines() if "sphinx-build" in line)
    assert command in script
    assert site in script


def test_the_citation_names_this_version():
    assert f"\nversion: {jaxpore.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
