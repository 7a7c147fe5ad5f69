"""Counts the cells of one size by their octant, their pore count, and the axes along which they percolate."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Int, UInt8

from jaxpore.measure.kernels.arrays import DROP, counting, take
from jaxpore.measure.kernels.percolation import Bits, flags
from jaxpore.measure.kernels.windows import fold_cells, origins_below


class Placement(NamedTuple):
    """The cells of one size.

    Attributes:
        slot: of the size, in the result of `percolating_cells`.
        origins: the indices at which the cells' origins stop.
        middle: those from which they lie in the upper octants.
    """

    slot: Int[Array, ""]
    side: Int[Array, ""]
    stride: Int[Array, ""]
    origins: Int[Array, " axes"]
    middle: Int[Array, " axes"]


class Histogram(NamedTuple):
    """The cells whose pore count is in the bins, and the range of the counts of all cells."""

    cells: Int[Array, "octants bins patterns"]
    lowest: Int[Array, ""]
    highest: Int[Array, ""]


def _patterns(found: Sequence[Bits], slot: Array, shape: tuple[int, ...]) -> UInt8[Array, "*shape"]:
    """Bit i says that the cell percolates along axis i."""
    along = flags([take(bits, slot) for bits in found], shape)
    return sum((each << axis for axis, each in enumerate(along[1:], 1)), along[0])


def _only_placed(counts: Array, z: Array, cells: Placement) -> Array:
    placed = origins_below(counts.shape, cells.origins[1:], cells.stride)
    return jnp.where(placed & (z < cells.origins[0]) & (z % cells.stride == 0), counts, -1)


def cell_fields(
    pore: Bool[Array, "*shape"], mask: Bool[Array, "*shape"] | None, found: Sequence[Bits], cells: Placement
) -> tuple[Int[Array, "*shape"], UInt8[Array, "*shape"]]:
    """The pore count of the cell at each origin, or −1 if none is placed there; and its pattern."""

    def keep(field: Array, z: Array, counts: Array) -> Array:
        return field.at[jnp.maximum(z, 0)].set(_only_placed(counts, z, cells))

    counts = fold_cells(pore, cells.side, keep, jnp.full(pore.shape, -1, jnp.int32), mask)
    return counts, _patterns(found, cells.slot, pore.shape)


def cell_histogram(
    pore: Bool[Array, "*shape"],
    mask: Bool[Array, "*shape"] | None,
    found: Sequence[Bits],
    cells: Placement,
    low: Int[Array, ""],
    *,
    bins: int,
) -> Histogram:
    """The histogram of `bins` pore counts from `low` on."""
    ndim, patterns = pore.ndim, _patterns(found, cells.slot, pore.shape)
    indices = jnp.ix_(*map(counting, pore.shape[1:]))
    quadrant = sum(
        (index >= cells.middle[axis]).astype(jnp.int32) << ndim - 1 - axis
        for axis, index in enumerate(indices, 1)
    )

    def add(found: Histogram, z: Array, counts: Array) -> Histogram:
        counts = _only_placed(counts, z, cells)
        octant = quadrant + ((z >= cells.middle[0]).astype(jnp.int32) << ndim - 1)
        key = (octant * bins + counts - low) << ndim | take(patterns, z)
        return Histogram(
            found.cells.at[jnp.where((counts >= low) & (counts - low < bins), key, -1)].add(1, **DROP),
            jnp.where(counts >= 0, jnp.minimum(found.lowest, counts), found.lowest),
            jnp.maximum(found.highest, counts),
        )

    none = jnp.full(pore.shape[1:], -1, jnp.int32)
    begin = Histogram(jnp.zeros(bins << 2 * ndim, jnp.int32), none & 2**31 - 1, none)
    total, lowest, highest = fold_cells(pore, cells.side, add, begin, mask)
    return Histogram(total.reshape(2**ndim, bins, 2**ndim), lowest.min(), highest.max())
