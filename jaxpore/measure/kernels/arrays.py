"""Array helpers that the measures share."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float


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


def shifted(values: Array, axis: int, by: int) -> Array:
    """`values[i + by]` at each index i along an axis, and zero beyond the ends."""
    padding = [(-by, by, 0) if each == axis % values.ndim else (0, 0, 0) for each in range(values.ndim)]
    return lax.pad(values, jnp.zeros((), values.dtype), padding)


def take(values: Array, indices: Array) -> Array:
    """`values[indices]`, for indices that are known to be in range."""
    return values.at[indices].get(mode="promise_in_bounds", wrap_negative_indices=False)


@jax.jit
def share(counts: ArrayLike, totals: ArrayLike) -> Float[Array, "..."]:
    """`counts / totals` in float32, whether or not JAX has 64 bits on. NaN for none of none."""
    # XLA would multiply by the inverse of a constant, and n / n could then fall short of 1.
    return jnp.asarray(counts, jnp.float32) / lax.optimization_barrier(jnp.asarray(totals, jnp.float32))
