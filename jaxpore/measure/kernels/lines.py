"""The runs along the lines of one axis, counted by length."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Int


@partial(jax.jit, static_argnames="axis")
def run_histogram(
    image: Bool[Array, "*shape"], mask: Bool[Array, "*shape"] | None, axis: int
) -> Int[Array, "2 lengths"]:
    """The runs of True along `axis` by length: those with False at both ends, and those that are cut off."""
    side = image.shape[axis]

    def advance(
        state: tuple[Array, Array, Array], layers: list[Array]
    ) -> tuple[tuple[Array, Array, Array], None]:
        (depth, length, counts), (layer, inside) = state, layers  # depth: the voxels since the last outside
        cut = (length == depth) | ~inside
        ended = jnp.where(layer | (length == 0), counts.size, jnp.where(cut, length + side + 1, length))
        counts = counts.at[ended].add(1, mode="drop")
        return (jnp.where(inside, depth + 1, 0), jnp.where(layer, length + 1, 0), counts), None

    def lines(volume: Array) -> Array:
        return jnp.pad(jnp.moveaxis(volume, axis, 0).reshape(side, -1), ((0, 1), (0, 0)))

    layers = [lines(image), (jnp.arange(side + 1, dtype=jnp.int32) < side) if mask is None else lines(mask)]
    length, depth = (jnp.zeros(each.shape[1:], jnp.int32) for each in layers)
    return lax.scan(advance, (depth, length, jnp.zeros(2 * (side + 1), jnp.int32)), layers)[0][2].reshape(
        2, -1
    )


@jax.jit
def segments(runs: Int[Array, " lengths"]) -> Int[Array, " lags"]:
    """How many segments of r + 1 voxels fit into runs with this histogram: Σ runs[n]·max(n − r, 0)."""
    return lax.cumsum(lax.cumsum(runs[1:], reverse=True), reverse=True)
