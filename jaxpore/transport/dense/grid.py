"""Resistor networks with the same number of nodes, called slots, in every cell of a regular grid."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from jaxpore.core.boxes import Shape, strides

Nodal = Float[Array, "slots cells"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Grid:
    """The operator (A x)_i = ground_i · x_i + Σ_j conductance_ij · (x_i − x_j).

    The cells are in storage order, so that a neighbour is a slice away and nothing is gathered.

    Attributes:
        shape: of the grid of cells. Several such grids, with no bond between them, may follow each other.
        ground: the conductance from each node to a boundary of fixed value.
        bonds: [axis, i, j, margin + c] joins slot i of cell c to slot j of the next cell along that axis.
            With several slots there is one more axis, for the bonds within a cell. The margin, and the
            bonds that would leave the grid, are 0.
    """

    shape: Shape = field(metadata={"static": True})
    ground: Nodal
    bonds: Float[Array, "axes slots slots margin+cells"]

    @property
    def steps(self) -> list[int]:
        """For each axis of `bonds`, how many cells further on they end. The first is the margin."""
        return [*strides(self.shape), 0][: len(self.bonds)]

    @property
    def copies(self) -> int:
        return self.ground.shape[1] // math.prod(self.shape)

    def __call__(self, values: Nodal) -> Nodal:
        """A x. Differences are taken first, so that a smooth x loses no digits."""
        return self.fold(lax.add, lambda bond, other: bond * (values - other), values, self.ground * values)

    def diagonal(self) -> Nodal:
        return self.fold(lax.add, lambda bond, _: bond, self.ground, self.ground)

    def fold(
        self,
        combine: Callable[[Nodal, Nodal], Nodal],
        term: Callable[[Nodal, Array], Nodal],
        values: Nodal,
        start: Nodal,
    ) -> Nodal:
        """Combine with `start`, for each node, `term(conductance, value at the other end)` of its bonds."""
        margin, (slots, cells) = self.steps[0], values.shape
        wide = widened(values, 1, margin, margin)

        def with_slot(slot: int | Array, total: Nodal) -> Nodal:
            others, backward, onward = (
                lax.dynamic_index_in_dim(array, slot, axis, keepdims=False, allow_negative_indices=False)
                for array, axis in ((wide, 0), (self.bonds, 1), (self.bonds, 2))
            )

            def moved(array: Array, by: int) -> Array:
                return lax.slice_in_dim(array, margin + by, margin + by + cells, axis=-1)

            for axis, step in enumerate(self.steps):
                total = combine(total, term(moved(onward[axis], 0), moved(others, step)))
                total = combine(total, term(moved(backward[axis], -step), moved(others, -step)))
            return total

        if slots > 2:  # a loop compiles faster, and such grids are small
            return lax.fori_loop(jnp.int32(0), jnp.int32(slots), with_slot, start)
        return reduce(lambda total, slot: with_slot(slot, total), range(slots), start)


def face_shape(shape: Shape, normal: int) -> Shape:
    return tuple(side + (axis == normal) for axis, side in enumerate(shape))


def plain_grid(*networks: tuple[Float[Array, "*shape"], Sequence[Array]]) -> Grid:
    """One node a cell, from each network's ground and its bonds along each axis, one fewer than the nodes."""
    shape = networks[0][0].shape
    margin = jnp.zeros(strides(shape)[0], networks[0][0].dtype)
    bonds = [
        part
        for axis in range(len(shape))
        for part in (margin, *(widened(between[axis], axis, 0, 1) for _, between in networks))
    ]
    return Grid(
        shape, joined(*(ground for ground, _ in networks))[None], joined(*bonds).reshape(len(shape), 1, 1, -1)
    )


def joined(*parts: Array) -> Float[Array, " entries"]:
    return jnp.concatenate([part.ravel() for part in parts])


def widened(values: Array, axis: int, before: int, after: int) -> Array:
    """`values` with layers of zeros at the ends of `axis`."""
    widths = [(before, after, 0) if other == axis else (0, 0, 0) for other in range(values.ndim)]
    return lax.pad(values, jnp.zeros((), values.dtype), widths)


def within_halo(wide: Array, offset: Sequence[int]) -> Array:
    """From an array with one more layer all round, the entry at `offset` from each that lies within."""
    return wide[
        tuple(slice(1 + step, side - 1 + step) for step, side in zip(offset, wide.shape, strict=True))
    ]


def pairs(values: Array, axis: int) -> tuple[Array, Array]:
    """The entry behind and the entry ahead, for all neighbours along `axis`."""
    return lax.slice_in_dim(values, 0, -1, axis=axis), lax.slice_in_dim(values, 1, None, axis=axis)


def inner(first: Array, second: Array) -> Float[Array, ""]:
    """The scalar product, for the steps of a solve: faster than `laplacian.dot`, with fewer digits."""
    return jnp.vdot(first, second, precision="highest")
