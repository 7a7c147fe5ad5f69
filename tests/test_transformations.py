"""Each mark in the table of `calls` is true, the table is complete, and the manual shows it."""

import inspect
import itertools
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxpore import InputError
from tests.calls import CALLS, name_of
from tests.interface import public_names

pytestmark = [pytest.mark.filterwarnings("ignore::jaxpore.Notice"), pytest.mark.usefixtures("in_tmp_path")]

TRANSFORMATIONS = ("jit", "vmap", "grad")


def marked(mark):
    cases = [
        (call, name)
        for call in CALLS
        for name, own in zip(TRANSFORMATIONS, call.marks, strict=True)
        if own == mark
    ]
    return pytest.mark.parametrize(
        ("call", "name"), cases, ids=[f"{call.name}-{name}" for call, name in cases]
    )


def of_one_argument(call):
    arguments = call.made()

    def function(value):
        result = call(arguments | {call.over: value})
        # Traced, `swaps.run` yields only the last step of each grid.
        return jax.tree.leaves(result[-1] if call.name.endswith(".run") else result)

    return function, arguments[call.over]


def is_real(leaf):
    return isinstance(leaf, np.ndarray | np.generic | jax.Array | jax.ShapeDtypeStruct) and jnp.issubdtype(
        leaf.dtype, jnp.floating
    )


def transformed(function, name):
    def twice(value):
        return [
            leaf[1] for leaf in jax.vmap(function)(jax.tree.map(lambda leaf: jnp.stack([leaf, leaf]), value))
        ]

    def total(value):
        return sum(jnp.sum(jnp.sin(leaf + 1)) for leaf in function(value) if is_real(leaf))

    return {"jit": jax.jit(function), "vmap": twice, "grad": jax.grad(total)}[name]


@marked("y")
def test_yes_can_be_traced(call, name):
    function, value = of_one_argument(call)
    found = jax.tree.leaves(jax.eval_shape(transformed(function, name), value))
    expected = jax.tree.leaves(value) if name == "grad" else jax.eval_shape(function, value)
    assert [leaf.shape for leaf in found] == [leaf.shape for leaf in expected] != []


@pytest.mark.long
@marked("y")
def test_yes_gives_the_plain_result_or_a_gradient(call, name):
    function, value = of_one_argument(call)
    found = jax.tree.leaves(
        jax.jit(transformed(function, name))(value) if name == "vmap" else transformed(function, name)(value)
    )
    if name == "grad":
        assert all(np.isfinite(leaf).all() for leaf in found) and any(np.any(leaf) for leaf in found)
        return
    for ours, plain in zip(found, function(value), strict=True):
        np.testing.assert_allclose(ours, plain, rtol=1e-4, atol=1e-4)


@marked("n")
def test_no_is_refused_and_says_why(call, name):
    function, value = of_one_argument(call)
    with pytest.raises(InputError, match="jit"):
        transformed(function, name)(value)


@pytest.mark.parametrize("call", [call for call in CALLS if "-" in call.marks and call.over], ids=name_of)
def test_a_dash_means_that_there_is_nothing_to_trace_or_to_differentiate(call):
    function, value = of_one_argument(call)
    if call.marks == "---":
        assert not isinstance(value, np.ndarray | jax.Array)
    elif any(map(is_real, jax.tree.leaves(value))):
        assert not any(map(is_real, jax.eval_shape(function, value)))
    else:
        assert call.marks[2] == "-" and "-" not in call.marks[:2]


def test_the_table_has_every_public_function_once():
    public = {value for _, value in public_names() if inspect.isroutine(value)}
    assert {call.function for call in CALLS} == public and len(CALLS) == len(public)


def as_markdown():
    def group(call):
        return (
            ".".join(["jaxpore", *call.name.split(".")[:-1]]),
            call.marks,
            call.over if call.marks != "---" else None,
        )

    groups = {}
    for call in CALLS:
        groups.setdefault(group(call), []).append(f"`{call.name.split('.')[-1]}`")
    lines = ["| In | Functions | Over | `jit` | `vmap` | `grad` |", "|---|---|---|---|---|---|"]
    for _, rows in itertools.groupby(groups.items(), lambda row: row[0][0]):
        for place, ((module, marks, over), names) in enumerate(rows):
            words = [{"y": "yes", "n": "no", "-": "–"}[mark] for mark in marks]
            cells = ["" if place else f"`{module}`", ", ".join(names), f"`{over}`" if over else "", *words]
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def test_the_manual_shows_the_table():
    page = (Path(__file__).parents[1] / "docs" / "reference" / "transformations.md").read_text("utf-8")
    assert as_markdown() in page, f"the page should hold:\n{as_markdown()}"
