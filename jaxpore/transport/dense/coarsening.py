"""The next coarser grid: each cube of 2 × 2 × 2 cells becomes a cell, and its separate pieces its slots."""

import math
from dataclasses import replace
from functools import reduce

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Int

from jaxpore.core.boxes import Shape, strides
from jaxpore.measure.kernels.arrays import DROP, counting, take
from jaxpore.transport.dense.grid import Grid, Nodal, widened

Parents = Int[Array, "slots cells"]

# A node starts a piece of its own if its bonds are so much stronger than its best path to any other piece.
_LOOSENESS = 20.0
_LONGEST_PATH = 5
# Smoothing alone settles a node that has this share of its conductance to the ground.
_GROUNDED_SHARE = 0.8


def _halved(shape: Shape) -> Shape:
    return tuple((side + 1) // 2 for side in shape)


def coarse_cells(grid: Grid) -> int:
    return grid.copies * math.prod(_halved(grid.shape))


def coarsen(grid: Grid, diagonal: Nodal, slots: int) -> tuple[Parents, Grid]:
    """The flat index of each node's aggregate, which is past the end if it has none, and their grid."""
    shape, ndim = _halved(grid.shape), len(grid.shape)
    cells, margin = coarse_cells(grid), strides(shape)[0]
    copy, *places = (
        lax.broadcasted_iota(jnp.int32, (grid.copies, *grid.shape), axis).ravel() for axis in range(1 + ndim)
    )
    cube = sum(
        ((place >> 1) * step for place, step in zip(places, strides(shape), strict=True)),
        copy * math.prod(shape),
    )
    corner = reduce(lax.add, ((place & 1) << axis for axis, place in enumerate(places)))
    axes = counting(len(grid.bonds))[:, None, None, None]
    leaves = (corner >> axes) & 1 == 1
    bonds, ground = grid.bonds[..., grid.steps[0] :], grid.ground

    if slots > 1:
        inner = replace(grid, bonds=widened(jnp.where(leaves, 0, bonds), 3, grid.steps[0], 0))
        piece = _pieces(inner, diagonal, cube, corner, slots)
    else:
        settled = ground >= _GROUNDED_SHARE * diagonal
        piece = settled.astype(jnp.int32)
        ground = grid.fold(lax.add, jnp.multiply, settled.astype(ground.dtype), ground)

    # Each bond is added to the one between the aggregates of its ends, unless they are one or have none.
    own, other = piece[:, None], jnp.stack([jnp.roll(piece, -step, 1) for step in grid.steps])[:, None]
    kept = (own < slots) & (other < slots) & (leaves | (own != other))
    index = ((jnp.where(leaves, axes, ndim) * slots + own) * slots + other) * (margin + cells) + margin + cube
    coarse_bonds = summed(
        bonds, jnp.where(kept, index, -1), (ndim + (slots > 1), slots, slots, margin + cells)
    )
    parents = piece * cells + cube
    return parents, Grid(shape, summed(ground, parents, (slots, cells)), coarse_bonds)


def summed(values: Array, indices: Array, shape: Shape) -> Array:
    """The sums of `values` by their flat `indices` into `shape`. Those outside it are left out."""
    totals = jnp.zeros(math.prod(shape), values.dtype)
    return totals.at[indices.ravel()].add(values.ravel(), **DROP).reshape(shape)


def _pieces(inner: Grid, diagonal: Nodal, cube: Array, corner: Array, slots: int) -> Parents:
    """Split each cube into at most `slots` pieces, given the bonds inside it.

    A node's reach is the weakest bond on its best path to a seed. The node that is held most loosely
    becomes the next seed, and takes the nodes whose reach it improves. So a piece never bridges a wall
    while a slot is free, whatever the contrast, and no threshold has to say what is pore.
    """
    number = counting(len(diagonal))[:, None] * 8 + corner
    cubes = jnp.broadcast_to(cube, diagonal.shape)

    def spread(_: Array, reach: Nodal) -> Nodal:
        return inner.fold(lax.max, jnp.minimum, reach, reach)

    def add_piece(slot: Array, state: tuple[Parents, Nodal]) -> tuple[Parents, Nodal]:
        piece, reach = state
        looseness = (diagonal / jnp.maximum(reach, 1e-20)).astype(jnp.float32)
        # Positive floats sort as their bits do. The last bits break ties, so that a cube gets one seed.
        rank = lax.bitcast_convert_type(looseness, jnp.int32) & -1024 | number
        rank = jnp.where(looseness > _LOOSENESS, rank, -1)
        first = jnp.zeros(coarse_cells(inner), jnp.int32).at[cubes].max(rank, **DROP)
        seeded = jnp.where(rank == take(first, cubes), jnp.inf, reach)
        wider = lax.fori_loop(jnp.int32(0), jnp.int32(_LONGEST_PATH if len(reach) > 1 else 3), spread, seeded)
        return jnp.where(wider > reach, slot, piece), wider

    nothing = jnp.zeros_like(number), jnp.zeros_like(diagonal)
    return lax.fori_loop(jnp.int32(0), jnp.int32(slots), add_piece, nothing)[0]
