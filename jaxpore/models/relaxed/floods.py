"""A flood through cells that are laid out as one row, in which a neighbour is at a fixed distance.

A CPU is several times as fast at that as at sweeps through the planes, though those need fewer rounds.
"""

from collections.abc import Callable, Iterator, Sequence

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

_PAIRS_A_CHECK = 8

Around = Iterator[Array]
"""A row as seen from each voxel: its own value, and then those before and after it along each axis."""


def around(row: Array, strides: Sequence[int]) -> Around:
    """`row` has a margin of the longest stride at each end."""
    margin = max(strides)
    moves = [0, *(sign * stride for stride in strides for sign in (-1, 1))]
    return (row[margin + move : row.size - margin + move] for move in moves)


def flooded(
    row: Array,
    strides: Sequence[int],
    advance: Callable[[Around], Array],
    is_rising: Callable[[Array, Array], Array],
) -> Array:
    """`advance` the row between its margins for as long as it `is_rising(before, now)`."""

    def advanced(row: Array, into: Array) -> Array:
        return lax.dynamic_update_slice(into, advance(around(row, strides)), (jnp.int32(max(strides)),))

    def twice(_: Array, pair: tuple[Array, Array]) -> tuple[Array, Array]:
        """Two rows take turns, so that neither is copied."""
        between = advanced(pair[1], pair[0])
        return between, advanced(between, pair[1])

    def rise(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        pair = lax.fori_loop(jnp.int32(0), jnp.int32(_PAIRS_A_CHECK), twice, state[:2])
        return pair[0], pair[1], is_rising(*(next(around(each, strides)) for each in pair))

    return lax.while_loop(lambda state: state[2], rise, (row, row, jnp.bool_(True)))[1]
