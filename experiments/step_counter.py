"""Counts the sequential steps of the programs that JAX runs, and the elements in each.

Each program also runs as a copy that has a counter in every loop, so the turns are those of the real data.
There is no public way to see every program, so this leans on two private functions of `jax._src.pjit`.
"""

import functools
import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from unittest import mock

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax._src import pjit, source_info_util
from jax.extend import core
from jax.sharding import PartitionSpec

Nest = tuple[str, ...]
"""A loop, as the "file:line" of those around it and then its own. The empty one is a program's launch."""

Tally = dict[Nest, Any]
"""For each loop, its turns and the sum of their elements."""

# These only rename, repeat or number elements. The compiler folds them into the operation that reads them.
_NO_WORK = {"broadcast_in_dim", "iota", "optimization_barrier", "reshape", "squeeze", "stop_gradient"}
_CALLS = {
    "jit",
    "closed_call",
    "custom_jvp_call",
    "custom_vjp_call",
    "custom_vmap_call",
    "checkpoint",
    "remat2",
}
_REDUCTIONS = ("reduce", "argm", "dot_general", "top_k")


@contextmanager
def counted_steps() -> Iterator[Tally]:
    """Count in all threads. The tally is filled at the end. JAX's caches in memory are cleared first."""
    run, lock, thread = pjit._pjit_call_impl_python, threading.Lock(), threading.local()
    tallies: list[Tally] = []
    with_counters = functools.cache(_with_counters)

    def counting(*arguments: Any, jaxpr: core.ClosedJaxpr, **options: Any) -> Any:
        if not getattr(thread, "counting", False):
            thread.counting = True
            try:
                with lock, jax.core.eval_context():
                    tallies.append(with_counters(jaxpr)(*arguments))
            finally:
                thread.counting = False
        return run(*arguments, jaxpr=jaxpr, **options)

    total: Tally = {}
    jax.clear_caches()  # a program that has run before would be started from C++, unseen
    with (
        mock.patch.object(pjit, "_pjit_call_impl_python", counting),
        mock.patch.object(pjit, "_get_fastpath_data", lambda *_, **__: None),
    ):
        yield total
    for tally in jax.device_get(tallies):
        for nest, (turns, elements) in tally.items():
            before = total.get(nest, (0, 0.0))
            total[nest] = before[0] + int(turns), before[1] + float(elements)


def _with_counters(program: core.ClosedJaxpr) -> Any:
    """A function from the program's arguments to its tally."""
    loops = set(_loops(program.jaxpr, ()))
    if not loops:
        width = max((_width(eqn) for eqn in _equations(program.jaxpr)), default=0)
        return lambda *_: {(): (1, width)}

    def run(*arguments: Any) -> Tally:
        tally = dict.fromkeys([(), *loops], (jnp.int32(0), jnp.float32(0)))
        return _turn(program, arguments, (), tally)[1]

    return jax.jit(run)


def _turn(body: Any, arguments: Sequence[Any], nest: Nest, tally: Tally) -> tuple[list[Any], Tally]:
    results, tally, width = _evaluate(body, arguments, nest, tally)
    turns, elements = tally[nest]
    return results, tally | {nest: (turns + 1, elements + width)}


def _evaluate(body: Any, arguments: Sequence[Any], nest: Nest, tally: Tally) -> tuple[list[Any], Tally, Any]:
    """The results, the tally after the loops inside, and the widest operation outside those."""
    jaxpr = getattr(body, "jaxpr", body)
    values = dict(
        zip([*jaxpr.constvars, *jaxpr.invars], [*getattr(body, "consts", ()), *arguments], strict=True)
    )

    def read(variable: Any) -> Any:
        return variable.val if isinstance(variable, core.Literal) else values[variable]

    plain, widest = 0, np.float32(0)
    for eqn in jaxpr.eqns:
        inputs = [read(variable) for variable in eqn.invars]
        if any(_loops_of(eqn, nest)) or eqn.primitive.name == "cond":
            results, tally, width = _control(eqn, inputs, nest, tally)
            widest = jnp.maximum(widest, width)
        else:
            with eqn.ctx.manager:
                results = eqn.primitive.bind(*inputs, **eqn.primitive.get_bind_params(eqn.params))
            results = results if eqn.primitive.multiple_results else [results]
            inner = [each for part in _bodies(eqn) for each in _equations(part)]
            plain = max(plain, _width(eqn), *map(_width, inner))
        values.update(zip(eqn.outvars, results, strict=True))
    return [read(variable) for variable in jaxpr.outvars], tally, jnp.maximum(widest, np.float32(plain))


def _control(eqn: Any, inputs: list[Any], nest: Nest, tally: Tally) -> tuple[list[Any], Tally, Any]:
    """`_evaluate` for one loop, branch or call."""
    name, given = eqn.primitive.name, eqn.params
    if name == "while":
        return *_while(given, inputs, (*nest, _place(eqn)), tally), np.float32(0)
    if name == "scan":
        return *_scan(given, inputs, (*nest, _place(eqn)), tally), np.float32(0)
    branches = [functools.partial(_evaluate, body, nest=nest, tally=tally) for body in _bodies(eqn)]
    if name == "cond":
        return branches[0](inputs[1:]) if len(branches) == 1 else lax.switch(inputs[0], branches, inputs[1:])
    if name == "shard_map":  # the devices work side by side, so the first one's count stands
        specs = list(given["out_specs"]), PartitionSpec(), PartitionSpec()
        return jax.shard_map(
            lambda tally, *parts: _evaluate(given["jaxpr"], parts, nest, tally),
            mesh=given["mesh"],
            in_specs=(PartitionSpec(), *given["in_specs"]),
            out_specs=specs,
            check_vma=False,
        )(tally, *inputs)
    if name in _CALLS:
        return branches[0](inputs)
    raise NotImplementedError(f"cannot count the loops inside {name}. Add a rule for it to `_control`.")


def _while(given: dict[str, Any], inputs: list[Any], nest: Nest, tally: Tally) -> tuple[list[Any], Tally]:
    first, second = given["cond_nconsts"], given["cond_nconsts"] + given["body_nconsts"]

    def goes_on(state: list[Any]) -> Any:
        """Under `vmap` there is a verdict for each member, and those that are done keep their state."""
        return core.jaxpr_as_fun(given["cond_jaxpr"])(*inputs[:first], *state)[0]

    def turn(carry: tuple[list[Any], Tally]) -> tuple[list[Any], Tally]:
        state, going = carry[0], goes_on(carry[0])
        after, tally = _turn(given["body_jaxpr"], [*inputs[first:second], *state], nest, carry[1])
        if jnp.ndim(going):
            after = [
                lax.select(lax.broadcast_in_dim(going, new.shape, range(going.ndim)), new, old)
                for new, old in zip(after, state, strict=True)
            ]
        return after, tally

    return lax.while_loop(lambda carry: jnp.any(goes_on(carry[0])), turn, (inputs[second:], tally))


def _scan(given: dict[str, Any], inputs: list[Any], nest: Nest, tally: Tally) -> tuple[list[Any], Tally]:
    if "ft_in" in given:  # newer JAX
        fixed, carried, _ = map(len, given["ft_in"].unpack())
    else:
        fixed, carried = given["num_consts"], given["num_carry"]

    def turn(carry: tuple[list[Any], Tally], row: list[Any]) -> Any:
        results, tally = _turn(given["jaxpr"], [*inputs[:fixed], *carry[0], *row], nest, carry[1])
        return (results[:carried], tally), results[carried:]

    start, rows = (inputs[fixed : fixed + carried], tally), inputs[fixed + carried :]
    (state, tally), stacked = lax.scan(turn, start, rows, given["length"], given["reverse"])
    return [*state, *stacked], tally


def _bodies(eqn: Any) -> list[Any]:
    """The programs inside an operation. Of `lax.platform_dependent`, only the branch for a GPU."""
    given = eqn.params
    if platforms := given.get("branches_platforms"):
        chosen = next(i for i, names in enumerate(platforms) if names is None or "cuda" in names)
        return [given["branches"][chosen]]
    if eqn.primitive.name == "while":
        return [given["body_jaxpr"]]
    if eqn.primitive.name.startswith(("scatter", "reduce")):  # their programs combine two numbers
        return []
    return [
        each
        for each in given.get("branches", given.values())
        if isinstance(each, core.Jaxpr | core.ClosedJaxpr)
    ]


def _equations(body: Any) -> Iterator[Any]:
    for eqn in getattr(body, "jaxpr", body).eqns:
        yield eqn
        for inner in _bodies(eqn):
            yield from _equations(inner)


def _loops(body: Any, nest: Nest) -> Iterator[Nest]:
    for eqn in getattr(body, "jaxpr", body).eqns:
        yield from _loops_of(eqn, nest)


def _loops_of(eqn: Any, nest: Nest) -> Iterator[Nest]:
    if eqn.primitive.name in ("while", "scan"):
        nest = (*nest, _place(eqn))
        yield nest
    for body in _bodies(eqn):
        yield from _loops(body, nest)


def _place(eqn: Any) -> str:
    frame = source_info_util.user_frame(eqn.source_info.traceback)
    return f"{frame.file_name}:{frame.start_line}" if frame else "unknown:0"


def _width(eqn: Any) -> int:
    """The elements that an operation works on. An update of a large array works on the new part only."""
    name = eqn.primitive.name
    if name in _NO_WORK or _bodies(eqn):
        return 0
    if name.startswith("scatter"):
        arrays = eqn.invars[2:]
    elif name == "dynamic_update_slice":
        arrays = eqn.invars[1:2]
    else:
        arrays = [*eqn.outvars, *(eqn.invars if name.startswith(_REDUCTIONS) else ())]
    return max((math.prod(getattr(each.aval, "shape", ())) for each in arrays), default=0)
