"""Array helpers that the measures share."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int, UInt32

_State = TypeVar("_State")
DROP: dict[str, Any] = {"mode": "drop", "wrap_negative_indices": False}
"""For `values.at[indices]`: leave out the indices that are out of range."""


@partial(jax.jit, static_argnames=("combine", "axis"))  # so that it is traced once for each shape
def running(combine: Callable[[Array, Array], Array], values: Array, axis: int = 0) -> Array:
    """The running sum or maximum (`lax.add`, `lax.max`) along an axis."""

    def in_sequence(values: Array) -> Array:
        def step(index: Array, totals: Array) -> Array:
            pair = (
                lax.dynamic_index_in_dim(totals, i, axis, allow_negative_indices=False)
                for i in (index - 1, index)
            )
            return lax.dynamic_update_index_in_dim(
                totals, combine(*pair), index, axis, allow_negative_indices=False
            )

        return lax.fori_loop(1, values.shape[axis], step, values)

    def in_parallel(values: Array) -> Array:
        return (lax.cumsum if combine is lax.add else lax.cummax)(values, axis)

    # On a CPU the plain loop is five times faster than XLA's parallel scan.
    return lax.platform_dependent(values, cpu=in_sequence, default=in_parallel)


def unfused(function: Callable[..., _State], *arguments: Any) -> _State:
    """`function(*arguments)`, in kernels of its own on a CPU.

    There XLA would repeat the work on a value wherever it is read, as for each bit of a word or each
    neighbour of a voxel. It drops an optimization barrier before it fuses, but not a conditional.
    """

    def never(*arguments: Any) -> _State:
        return jax.tree.map(jnp.zeros_like, jax.eval_shape(function, *arguments))

    def apart(*arguments: Any) -> _State:
        return lax.cond(lax.optimization_barrier(True), function, never, *arguments)

    return lax.platform_dependent(*arguments, cpu=apart, default=function)


def shifted(values: Array, axis: int, by: int) -> Array:
    """`values[i + by]` at each index i along an axis, and zero beyond the ends."""
    padding = [(-by, by, 0) if each == axis % values.ndim else (0, 0, 0) for each in range(values.ndim)]
    return lax.pad(values, jnp.zeros((), values.dtype), padding)


def take(values: ArrayLike, indices: Array) -> Array:
    """`values[indices]`. An index that is out of range gives the nearest end."""
    # `jnp.take` is the same, but takes far longer to trace.
    table, places = jnp.asarray(values), jnp.asarray(indices)
    rows = lax.GatherDimensionNumbers(tuple(range(places.ndim, places.ndim + table.ndim - 1)), (0,), (0,))
    return lax.gather(table, lax.expand_dims(places, [-1]), rows, (1, *table.shape[1:]), mode="clip")


def pick(values: Array, indices: UInt32[Array, "*places"]) -> Array:
    """`values[..., indices]`. With unsigned indices that are in range, it is a third faster than `take`."""
    last = values.ndim - 1
    columns = lax.GatherDimensionNumbers(tuple(range(last)), (last,), (last,))
    return lax.gather(values, indices[..., None], columns, (*values.shape[:-1], 1), mode="promise_in_bounds")


def counting(count: int) -> Int[Array, " count"]:
    """0, 1, 2 and so on in int32, whether or not JAX has 64 bits on."""
    return lax.iota(jnp.int32, count)


def piece(values: Array, start: ArrayLike, count: int, axis: int = 0) -> Array:
    """`values[start : start + count]` along an axis, for a traced start."""
    return lax.dynamic_slice_in_dim(values, start, count, axis, allow_negative_indices=False)


def with_piece(values: Array, start: ArrayLike, new: Array, axis: int = 0) -> Array:
    """`values` with `new` in the place of that `piece`."""
    return lax.dynamic_update_slice_in_dim(values, new, start, axis, allow_negative_indices=False)


def in_batches(
    count: int | Array, batch: int | Array, step: Callable[[Array, _State], _State], state: _State
) -> _State:
    """Call `state = step(start, state)` for every `batch`-th start below `count`.

    The shapes are static, and yet the cost is that of the items that there are.
    """
    return lax.while_loop(
        lambda carry: carry[0] < count,
        lambda carry: (carry[0] + batch, step(*carry)),
        (jnp.int32(0), state),
    )[1]


@jax.jit
def share(counts: ArrayLike, totals: ArrayLike) -> Float[Array, "..."]:
    """`counts / totals` in float32, whether or not JAX has 64 bits on. NaN for none of none."""
    # XLA would multiply by the inverse of a constant, and n / n could then fall short of 1.
    return jnp.asarray(counts, jnp.float32) / lax.optimization_barrier(jnp.asarray(totals, jnp.float32))
