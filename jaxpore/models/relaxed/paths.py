"""The cheapest paths across a box, where each voxel takes a toll."""

import functools

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from jaxpore.core.boxes import strides
from jaxpore.measure.kernels.arrays import DROP, counting, unfused
from jaxpore.models.relaxed.floods import Around, around, flooded
from jaxpore.models.relaxed.sums import total


def cheapest(tolls: Float[Array, "*shape"]) -> tuple[Float[Array, "*shape"], Int[Array, "*shape"]]:
    """The least sum of `tolls` from the first slice to each voxel, and the flat index of the voxel before it.

    A toll is positive, and infinite in a wall. The index is out of range where no path leads back.
    """
    walled = jnp.pad(tolls, [(0, 0)] + [(0, 1)] * (tolls.ndim - 1), constant_values=jnp.inf)
    jumps, row = strides(walled.shape), unfused(walled.ravel)

    def advance(sums: Around) -> Array:
        next(sums)
        return functools.reduce(jnp.minimum, sums) + row

    entry = jnp.full(row.size + 2 * jumps[0], jnp.inf, jnp.float32).at[: jumps[0]].set(0)
    sums, *neighbours = around(
        flooded(entry, jumps, advance, lambda *pair: jnp.not_equal(*pair).any()), jumps
    )

    least, step = sums, jnp.full(row.size, tolls.size, jnp.int32)
    moves = (sign * stride for stride in strides(tolls.shape) for sign in (-1, 1))
    for neighbour, move in zip(neighbours, moves, strict=True):
        least, step = jnp.minimum(neighbour, least), jnp.where(neighbour < least, move, step)
    sums, step = (each.reshape(walled.shape)[tuple(map(slice, tolls.shape))] for each in (sums, step))
    before = counting(tolls.size).reshape(tolls.shape) + step
    return sums, jnp.where((before >= 0) & (sums < jnp.inf), before, tolls.size)


def traffic(loads: Float[Array, "*shape"], before: Int[Array, "*shape"]) -> Float[Array, "*shape"]:
    """The `loads` that pass each voxel on their way back along `before`. Each round doubles the way."""

    def doubled(state: tuple[Array, Array]) -> tuple[Array, Array]:
        sums, back = state
        return sums.at[back].add(sums, **DROP), back.at[back].get(mode="fill", fill_value=loads.size)

    first = loads.ravel(), before.ravel()
    return lax.while_loop(lambda state: (state[1] < loads.size).any(), doubled, first)[0].reshape(loads.shape)


def ease(
    tolls: Float[Array, "*shape"], weights: Float[Array, "*shape"]
) -> tuple[Float[Array, ""], Float[Array, "*shape"]]:
    """The mean, by `weights`, of 1 / the toll per slice of the cheapest path across axis 0 through a voxel.

    The second result is each voxel's part of that: −∂ ease / ∂ ln toll. The parts add up to the ease.
    """
    sums, before = lax.map(cheapest, jnp.stack([tolls, tolls[::-1]]))
    is_open = (sums[0] < jnp.inf) & (sums[1, ::-1] < jnp.inf)
    through = jnp.where(is_open, sums[0] + sums[1, ::-1] - tolls, jnp.inf)
    each = weights * (len(tolls) / jnp.maximum(total(weights), 1)) / through
    loads = each / through
    passing = lax.map(lambda pair: traffic(*pair), (jnp.stack([loads, loads[::-1]]), before))
    return total(each), jnp.where(is_open, (passing[0] + passing[1, ::-1] - loads) * tolls, 0)
