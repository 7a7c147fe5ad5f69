"""The pore count of every cell, from cumulative sums."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import TypeVar

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Int

from jaxpore.core.boxes import strides
from jaxpore.measure.kernels.arrays import piece, running, with_piece
from jaxpore.measure.kernels.room import LANES
from jaxpore.measure.kernels.runs import bit_counts, pack

_State = TypeVar("_State")


def _corner_sums(flat: Int[Array, " n"], shape: Sequence[int], start: ArrayLike, size: Array) -> Array:
    """The sum over the window at each origin in a box of `shape`, from flattened cumulative sums.

    Those start with a 0 along each axis, and go on for long enough behind the box.
    """
    sums = jnp.zeros(math.prod(shape), jnp.int32)
    for corner in itertools.product((0, 1), repeat=len(shape)):
        offset = start + size * sum(itertools.compress(strides(shape), corner))
        sums += (-1) ** corner.count(0) * piece(flat, offset, sums.size)
    return sums.reshape(shape)


def _sums_along_lines(image: Bool[Array, "*shape"]) -> Callable[[Array, ArrayLike], Array]:
    """A function of (z, wanted): the cumulative sums along the lines of that slice, or zeros if unwanted."""
    # A table of cumulative sums is one longer than the image. Its lines come in eights, like those of Λ.
    lines = [(1, -(side + 1) % LANES) for side in image.shape[1:-1]]
    words = jnp.pad(pack(image), [(0, 0), *lines, (0, int(image.shape[-1] % 32 == 0))])
    earlier_words = running(lax.add, bit_counts(words), image.ndim - 1) - bit_counts(words)
    earlier_bits = (jnp.uint32(1) << jnp.arange(32, dtype=jnp.uint32)) - 1

    def along_lines(z: Array, wanted: ArrayLike) -> Int[Array, "*corners"]:
        before, word = (jnp.where(wanted, each[z], 0) for each in (earlier_words, words))
        return (before[..., None] + bit_counts(word[..., None] & earlier_bits)).reshape(*word.shape[:-1], -1)

    return along_lines


def _across_lines(table: Int[Array, "*corners"]) -> Int[Array, "*corners"]:
    return reduce(partial(running, lax.add), range(table.ndim - 1), table)


def summed_volume(image: Bool[Array, "*shape"], *, spare: int) -> Int[Array, "*corners"]:
    """At each index, the number of True before it along every axis. `spare` slices of no meaning follow."""
    along_lines = _sums_along_lines(image)

    def step(z: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        total = carry[0] + _across_lines(along_lines(z, True))
        return total, with_piece(carry[1], z + 1, total[None])

    none = along_lines(jnp.int32(0), False)
    begin = none, jnp.zeros((len(image) + 1 + spare, *none.shape), jnp.int32)
    return lax.fori_loop(jnp.int32(0), jnp.int32(len(image)), step, begin)[1]


def slab_counts(table: Int[Array, "*corners"], z: Array, size: Array, slices: int) -> Int[Array, " origins"]:
    """The number of True in the cell at each index of `slices` slices of a `summed_volume`, from `z` on.

    It means nothing where no cell fits. The table needs as many spare slices.
    """
    return _corner_sums(table.ravel(), (slices, *table.shape[1:]), z * table[0].size, size).ravel()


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
    along_lines = _sums_along_lines(image)
    fits = origins_below(image.shape[1:], jnp.array(image.shape[1:], jnp.int32) - size + 1)

    def step(last: Array, carry: tuple[Array, _State]) -> tuple[Array, _State]:
        slab, state = carry
        slab += along_lines(last, True) - along_lines(last - size, last >= size)
        twice = jnp.concatenate([_across_lines(slab).ravel()] * 2)
        counts = _corner_sums(twice, slab.shape, 0, size)[tuple(map(slice, fits.shape))]
        return slab, visit(state, last - size + 1, jnp.where(fits & (last >= size - 1), counts, -1))

    return lax.fori_loop(
        jnp.int32(0), jnp.int32(len(image)), step, (along_lines(jnp.int32(0), False), state)
    )[1]


def origins_below(
    shape: Sequence[int], limits: Int[Array, " axes"], stride: Int[ArrayLike, ""] = 1
) -> Bool[Array, "*shape"]:
    """Which indices are multiples of `stride` and below `limits`, along every axis."""
    indices = jnp.indices(shape, jnp.int32, sparse=True)
    along = [(index < limits[axis]) & (index % stride == 0) for axis, index in enumerate(indices)]
    return reduce(jnp.logical_and, along)
