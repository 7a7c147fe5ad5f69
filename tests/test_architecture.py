"""The layout of docs/architecture.md holds: imports flow one way, and a name has one meaning."""

import ast
import graphlib
import importlib
import subprocess
import sys
from collections import defaultdict

import pytest

from tests.interface import ROOT, SOURCES

FORMULAS = {
    "measure.correlation_formulas",
    "measure.variance_formulas",
    "transport.estimate_formulas",
}
BELOW_THE_EDGE = {"core", "measure", "transport", "models", "results"}
MAY_IMPORT = {
    "version": set(),
    "core": set(),
    "measure": {"core"},
    "transport": {"core", "measure"},
    "models": {"core", "measure", "transport"},
    "results": {"core", *FORMULAS},
    "analysis": BELOW_THE_EDGE,
    "io": {"core", "results", "version"},
    "report": {"core", "results", "version"},
    "output": {"core", "results", "io", "report"},
    "description": {"core", "io", "report"},
    "benchmark": {*BELOW_THE_EDGE, "analysis", "version"},
    "cli": {*BELOW_THE_EDGE, "analysis", "benchmark", "io", "report", "output", "description", "version"},
    "__main__": {"cli"},
}
NUMERICAL = {"jax", "jaxtyping", "numpy"}
LIBRARIES = {
    "measure": NUMERICAL,
    "models": NUMERICAL | {"optax", "scipy"},
    "transport": NUMERICAL | {"scipy"},
}
FILES_AND_TERMINALS = {"io", "os", "pathlib", "sys", "subprocess", "shutil", "tempfile"}


def imports(tree):
    """The full name of all that a file imports, inside functions and for type checkers too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def breaches(sources):
    for module, tree in sources.items():
        if module == "jaxpore":
            continue
        part = module.split(".")[1]
        for name in imports(tree):
            top, _, rest = name.partition(".")
            if top == "jaxpore":
                allowed = any(f"{rest}.".startswith(f"{each}.") for each in {part, *MAY_IMPORT[part]})
                allowed &= not (part in LIBRARIES and rest.startswith("core.atomic"))
            else:
                allowed = (
                    part not in LIBRARIES
                    or top in LIBRARIES[part] | sys.stdlib_module_names - FILES_AND_TERMINALS
                )
            if not allowed:
                yield f"{module} imports {name}"


def check_has_no_cycle(sources):
    def module_of(name):
        return name if name in sources else name.rpartition(".")[0]

    graph = {
        module: {module_of(name) for name in imports(tree)} & set(sources) for module, tree in sources.items()
    }
    graphlib.TopologicalSorter(graph).prepare()


def test_imports_flow_one_way():
    assert list(breaches(SOURCES)) == []


def test_no_files_import_each_other():
    check_has_no_cycle(SOURCES)


def test_both_checks_see_an_import_inside_a_function():
    planted = SOURCES | {"jaxpore.core.feedback": ast.parse("def f():\n from jaxpore.io.reading import read")}
    assert list(breaches(planted)) == ["jaxpore.core.feedback imports jaxpore.io.reading.read"]
    with pytest.raises(graphlib.CycleError):
        check_has_no_cycle(planted)


def test_no_module_hides_a_public_name():
    for package in {module.rpartition(".")[0] for module in SOURCES} - {""}:
        offered = importlib.import_module(package)
        for name in getattr(offered, "__all__", ()):
            if f"{package}.{name}" in SOURCES:
                assert hasattr(importlib.import_module(f"{package}.{name}"), "__path__"), name


def test_a_class_or_type_has_one_definition():
    homes = defaultdict(list)
    for module, tree in SOURCES.items():
        for node in tree.body:
            targets = [each.id for each in getattr(node, "targets", []) if isinstance(each, ast.Name)]
            for name in [node.name] if isinstance(node, ast.ClassDef) else targets:
                if name[0].isupper() and not name.isupper():
                    homes[name].append(module)
    # Each iterative model has a `State`, each under its own name.
    assert {name for name, modules in homes.items() if len(modules) > 1} == {"State"}


def test_the_tests_mirror_the_package():
    for file in (ROOT / "tests").glob("*/**/test_*.py"):
        folder = ".".join(["jaxpore", *file.relative_to(ROOT / "tests").parts[:-1]])
        subject = file.stem.removeprefix("test_")
        assert f"{folder}.{subject}" in SOURCES or (folder in SOURCES and subject == file.parent.name), file


def run(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout


def test_help_needs_no_jax():
    output = run(
        "import sys; from jaxpore.cli.main import cli\n"
        "for name in ['', *cli.list_commands(None)]: cli([*name.split(), '--help'], standalone_mode=False)\n"
        "print({'jax', 'matplotlib', 'scipy'} & set(sys.modules))"
    )
    assert "--cell-sizes" in output
    assert output.endswith("set()\n")


def test_importing_leaves_jax_as_it_is():
    output = run(
        "import jax; before = dict(jax.config.values)\n"
        "from jaxpore import *\n"
        "print([key for key, value in before.items() if jax.config.values[key] != value])\n"
        "jax.config.update('jax_num_cpu_devices', 3); print(jax.device_count('cpu'))"
    )
    assert output == "[]\n3\n"


def test_io_is_there_after_a_plain_import_and_leaves_the_standard_one_alone():
    output = run("import io, jaxpore; print(jaxpore.io.__name__)\nfrom jaxpore import *\nprint(io.__name__)")
    assert output.split() == ["jaxpore.io", "io"]
