"""What lies around each voxel of a list. The list's axis comes last, so that the work is on long rows."""

import functools
from collections.abc import Iterable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Int, UInt32

from jaxpore.core.boxes import Shape, strides
from jaxpore.measure.kernels.arrays import pick, unfused
from jaxpore.measure.patterns import PATTERNS, SIDE, planes
from jaxpore.models.flips.state import State
from jaxpore.models.flips.topology import Surroundings, offsets

Voxels = Int[Array, "ndim voxels"]


class Windows(NamedTuple):
    """The windows that hold each voxel, in all planes and for all spacings.

    Attributes:
        entries: their patterns' places in the flat tables of a `State`.
        bits: the voxel's own bit in each.
        inside: whether a window lies wholly in the image.
    """

    entries: UInt32[Array, "windows voxels"]
    bits: UInt32[np.ndarray, "windows 1"]
    inside: Bool[Array, "windows voxels"]


def _total(terms: Iterable[Array]) -> Array:
    return functools.reduce(jnp.add, terms)


def _lines(
    positions: Voxels, moves: np.ndarray, shape: Shape, periodic: bool
) -> tuple[UInt32[Array, "ndim *moves voxels"], Bool[Array, "ndim *moves voxels"]]:
    """What each move along each axis adds to a flat index, and whether it stays in the image."""
    sides, steps = (
        np.array(each, np.int32).reshape(-1, *[1] * (moves.ndim + 1)) for each in (shape, strides(shape))
    )
    moved = jnp.expand_dims(positions, range(1, moves.ndim + 1)) + moves[..., None].astype(np.int32)
    if periodic:
        moved += jnp.where(moved < 0, sides, jnp.where(moved >= sides, -sides, 0))
    return (jnp.clip(moved, 0, sides - 1) * steps).astype(jnp.uint32), (moved >= 0) & (moved < sides)


def surroundings(state: State, positions: Voxels) -> tuple[UInt32[Array, " voxels"], Surroundings]:
    """The flat index of each voxel, and the voxels around it. Outside the image is matrix."""
    places, inside = unfused(lambda: _lines(positions, np.arange(-1, 2), state.image.shape, state.periodic))
    flat, around = state.image.ravel(), jnp.zeros(positions.shape[1], jnp.uint32)
    for bit, offset in enumerate(offsets(len(positions)) + 1):
        pore = pick(flat, _total(places[axis, move] for axis, move in enumerate(offset)))
        for axis, move in enumerate(offset):
            pore &= inside[axis, move]
        around |= pore.astype(jnp.uint32) << bit
    return _total(places[:, 1]), around


def windows(state: State, positions: Voxels) -> Windows:
    """In each plane they cover 7 × 7 voxels, which are read once, as seven numbers of seven bits."""
    span, flat = 2 * SIDE - 1, state.image.ravel()
    moves = np.outer(state.spacings, np.arange(1 - SIDE, SIDE))
    down, across = np.transpose(planes(len(positions)))

    def lines() -> tuple[Array, ...]:
        places, inside = _lines(positions, moves, state.image.shape, state.periodic)
        own, fits = places[:, :, SIDE - 1 : SIDE], inside[:, :, :SIDE] & inside[:, :, SIDE - 1 :]
        return _total(own) - own[down] - own[across] + places[down], places[across], fits[down], fits[across]

    starts, columns, row_fits, column_fits = unfused(lines)
    rows = unfused(
        lambda: _total(
            pick(flat, starts + columns[:, :, at, None]).astype(jnp.uint32) << at for at in range(span)
        )
    )
    tables = PATTERNS * np.arange(len(down) * len(moves), dtype=np.uint32).reshape(len(down), -1, 1, 1, 1)
    shifts = np.arange(SIDE, dtype=np.uint32)[:, None]
    entries = tables + sum(
        (rows[:, :, row : row + SIDE, None] >> shifts & 2**SIDE - 1) << SIDE * row for row in range(SIDE)
    )
    inside = row_fits[:, :, :, None] & column_fits[:, :, None]
    bits = np.tile(1 << np.arange(SIDE * SIDE, dtype=np.uint32)[::-1], tables.size)[:, None]
    return Windows(entries.reshape(len(bits), -1), bits, inside.reshape(len(bits), -1))
