"""The pore count of every cell, slice by slice, from cumulative sums."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeVar

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Int

from jaxpore.measure.kernels.arrays import running
from jaxpore.measure.kernels.runs import bit_counts, pack

_State = TypeVar("_State")


def _corner_sums(table: Int[Array, "*corners"], size: Int[Array, ""]) -> Int[Array, "*corners"]:
    """The sum over the window at each origin, from cumulative sums that start with a 0 along each axis."""
    strides = [math.prod(table.shape[axis + 1 :]) for axis in range(table.ndim)]
    flat = jnp.concatenate([table.ravel()] * 2)  # room for the slices below
    sums = jnp.zeros(table.size, jnp.int32)
    for corner in itertools.product((0, 1), repeat=table.ndim):
        offset = size * sum(itertools.compress(strides, corner))
        sums += (-1) ** corner.count(0) * lax.dynamic_slice(flat, (offset,), (table.size,))
    return sums.reshape(table.shape)


def fold_cells(
    image: Bool[Array, "*shape"],
    size: Int[Array, ""],
    visit: Callable[[_State, Array, Array], _State],
    state: _State,
    mask: Bool[Array, "*shape"] | None = None,
) -> _State:
    """Call `state = visit(state, z, counts)` for the cells of side `size` that start in each slice z.

    `counts` has the number of True in the cell at each voxel of the slice, and −1 where no cell fits
    into the image or into its `mask`. The first calls have a negative z and no cell. Only one slice of
    cumulative sums exists at a time, so that it stays in the cache; and `size` is traced, so that one
    compilation serves all sizes.
    """
    if mask is not None:
        inside = fold_cells(~mask, size, lambda field, z, n: field.at[jnp.maximum(z, 0)].set(n == 0), mask)
        return fold_cells(
            image, size, lambda state, z, n: visit(state, z, jnp.where(inside[z], n, -1)), state
        )
    room = [(0, 0), *[(1, 0)] * (image.ndim - 2), (0, int(image.shape[-1] % 32 == 0))]
    words = jnp.pad(pack(image), room)  # a table of cumulative sums is one longer than the image
    earlier_words = running(lax.add, bit_counts(words), image.ndim - 1) - bit_counts(words)
    earlier_bits = (jnp.uint32(1) << jnp.arange(32, dtype=jnp.uint32)) - 1
    fits = origins_below(image.shape[1:], jnp.array(image.shape[1:], jnp.int32) - size + 1)

    def along_lines(z: Array, wanted: ArrayLike) -> Int[Array, "*lines words 32"]:
        before, word = (jnp.where(wanted, each[z], 0) for each in (earlier_words, words))
        return before[..., None] + bit_counts(word[..., None] & earlier_bits)

    def step(last: Array, carry: tuple[Array, _State]) -> tuple[Array, _State]:
        slab, state = carry
        slab += along_lines(last, True) - along_lines(last - size, last >= size)
        table = slab.reshape(*slab.shape[:-2], -1)
        for axis in range(table.ndim - 1):
            table = running(lax.add, table, axis)
        counts = _corner_sums(table, size)[tuple(slice(side) for side in fits.shape)]
        return slab, visit(state, last - size + 1, jnp.where(fits & (last >= size - 1), counts, -1))

    start = jnp.zeros((*words.shape[1:], 32), jnp.int32), state
    return lax.fori_loop(jnp.int32(0), jnp.int32(len(image)), step, start)[1]


def origins_below(
    shape: Sequence[int], limits: Int[Array, " axes"], stride: Int[ArrayLike, ""] = 1
) -> Bool[Array, "*shape"]:
    """Which indices are multiples of `stride` and below `limits`, along every axis."""
    indices = jnp.indices(shape, jnp.int32, sparse=True)
    along = [(index < limits[axis]) & (index % stride == 0) for axis, index in enumerate(indices)]
    return reduce(jnp.logical_and, along)
