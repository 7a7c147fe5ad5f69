"""Messages have one style, and name an option as its caller gives it."""

import ast
import inspect
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from click.testing import CliRunner

import jaxpore
from jaxpore.cli.main import cli
from jaxpore.core.feedback import Notice, keyword, notify, overheard
from tests.interface import SOURCES, public_names

LIBRARY = {name: tree for name, tree in SOURCES.items() if not name.startswith("jaxpore.cli")}


def calls_of(tree, *names):
    return [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in names
    ]


def test_the_library_spells_no_flag():
    for module, tree in LIBRARY.items():
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in set(ast.walk(tree)) - docstrings:
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert not re.search(r"(?<![\w-])--[a-z]", node.value), f"{module}: {node.value}"


def test_a_message_starts_in_lower_case_and_ends_a_sentence():
    for module, tree in SOURCES.items():
        for call in calls_of(tree, "InputError", "notify"):
            parts = getattr(call.args[0], "values", call.args[:1])
            first, last = (getattr(part, "value", None) for part in (parts[0], parts[-1]))
            assert not (isinstance(first, str) and re.match(r"(?!Fiji|True)(A|[A-Z][a-z]+)\b", first)), (
                f"{module}: {first}"
            )
            assert not isinstance(last, str) or last.endswith("."), f"{module}: {last}"


def test_each_keyword_that_a_message_names_exists():
    takers = [
        value
        for _, value in public_names()
        if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception))
    ]
    takers += [
        method
        for each in takers
        for _, method in inspect.getmembers(each, inspect.ismethod)
        if method.__module__.startswith("jaxpore")
    ]
    known = {name for each in takers for name in inspect.signature(each).parameters}
    for module, tree in LIBRARY.items():
        for call in calls_of(tree, "keyword"):
            assert getattr(call.args[0], "value", "image") in known or not isinstance(
                call.args[0], ast.Constant
            ), module


def test_values_are_written_as_python_takes_them():
    assert keyword("shape", (2, 3)) == "`shape=(2, 3)`"
    assert keyword("porosity", np.float64(20)) == "`porosity=20.0`"
    assert keyword("mask", np.eye(9)) == keyword("mask") == "`mask`"


@pytest.mark.parametrize(
    ("options", "in_python", "flags", "in_a_command"),
    [
        ({}, "or `threshold='otsu'`", "", "or --threshold otsu"),
        ({"voxel_size": "5"}, "`voxel_size='5'` is not", "--voxel-size 5", "--voxel-size 5 is not"),
        ({"pore": "a"}, "`pore=(0, 2)`", "--pore a", "--pore 0,2"),
    ],
)
def test_one_fault_in_python_and_in_a_command(options, in_python, flags, in_a_command, tmp_path):
    path = tmp_path / "`pore` --crop.npy"  # a name that looks like an option stays as it is
    np.save(path, np.arange(400).reshape(20, 20))
    with pytest.raises(jaxpore.InputError) as error:
        jaxpore.read(path, **options)
    printed = CliRunner().invoke(cli, ["info", str(path), *flags.split()]).stderr
    assert in_python in str(error.value) and in_a_command in printed
    assert (path.name in str(error.value)) == (path.name in printed) == (not options)


def test_a_notice_points_at_the_line_of_the_caller():
    with pytest.warns(jaxpore.Notice, match="all pore") as caught:
        jaxpore.analyze(np.ones((4, 4), bool), cell_sizes=[], descriptors=False)
    assert {each.filename for each in caught} == {__file__}


def test_a_notice_from_a_cached_property_points_at_the_caller_too(tmp_path):
    np.save(tmp_path / "scan.npy", np.eye(8, dtype=np.uint8))
    with pytest.warns(jaxpore.Notice, match="rarer of two values") as caught:
        jaxpore.read(tmp_path / "scan.npy")
    assert {each.filename for each in caught} == {__file__}


def test_notices_are_overheard_by_their_own_thread_and_may_stop_there():
    with pytest.warns(Notice) as shown, overheard() as outer:
        notify("first")
        with overheard(quietly=True) as inner, ThreadPoolExecutor() as pool:
            notify("second")
            pool.submit(notify, "elsewhere").result()
        notify("third")
    assert (outer, inner) == (["first", "third"], ["second"])
    assert [str(each.message) for each in shown] == ["first", "elsewhere", "third"]
